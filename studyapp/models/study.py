"""The table of studies, with all their settings."""

from datetime import time

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from studyapp.targets import COUGH, Target, target_of

# `ingest.audio.spans.RATE`, which this app cannot import.
SAMPLES_A_SECOND = 16_000


def between(low: float, high: float) -> list:
    """Return validators for a number from `low` to `high`."""
    return [MinValueValidator(low), MaxValueValidator(high)]


class ExistingStudies(models.Manager["Study"]):
    """Leaves out deleted studies, whose rows remain only to hold their receipts and audit log."""

    def get_queryset(self) -> models.QuerySet["Study"]:
        return super().get_queryset().filter(deleted_at=None)


class Study(models.Model):
    """A study and its settings. Nearly every other row belongs to one.

    `studyapp.studies.settings_sections` says what each setting means, in the words of its page.
    """

    class Silence(models.TextChoices):
        ADAPTIVE = "adaptive", "Follow the background (recommended)"
        FIXED = "fixed", "Use a fixed threshold of about −43 dBFS"
        OFF = "off", "Keep everything"

    class SpeechFilter(models.TextChoices):
        OFF = "off", "Off"
        ON_THE_WAY_OUT = "playback", "Filter what annotators and exports get"
        AT_INGEST = "ingest", "Filter on arrival, and keep no original"

    class Order(models.TextChoices):
        DEFAULT = "default", "Mostly likely coughs (recommended)"
        LIKELIEST = "likeliest", "Likeliest coughs first"
        UNCERTAIN = "uncertain", "Those the model is least sure of"
        RANDOM = "random", "Random"

    slug = models.SlugField(
        "short name", max_length=50, unique=True, help_text="Used in addresses and commands."
    )
    name = models.CharField(max_length=120)
    time_zone = models.CharField(max_length=64, default="UTC")
    is_demo = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    archived_at = models.DateTimeField(null=True)
    # When it was archived before, as a start and an end in ISO 8601 for each time.
    archived_periods = models.JSONField(default=list)
    # When its deletion was asked for. See studyapp.erasure.whole_study.
    deleted_at = models.DateTimeField(null=True)
    contact_details = models.TextField(blank=True, max_length=1000, default="", db_default="")
    # The key of the label that it looks for.
    target = models.CharField(max_length=60, default=COUGH, db_default=COUGH)
    episode_gap = models.FloatField(default=1, db_default=1, validators=between(0.05, 5))
    # The names of those that are switched on, and by name, the quality gates that it has changed.
    analyses = models.JSONField(default=list, db_default=[], blank=True)
    least_qualities = models.JSONField(default=dict, db_default={})

    track_adherence = models.BooleanField(default=True, db_default=True)
    record_minutes = models.PositiveIntegerField(default=2, validators=between(1, 1440))
    cycle_minutes = models.PositiveIntegerField(default=10, validators=between(1, 1440))
    worn_from = models.TimeField(default=time(8))
    worn_until = models.TimeField(default=time(22))
    silent_days = models.PositiveIntegerField(default=2, validators=between(1, 90))
    least_share = models.PositiveIntegerField(default=50, validators=between(0, 100))
    hold_hours = models.PositiveIntegerField(default=0, validators=between(0, 8760))
    name_patterns = models.TextField(
        "patterns for the time in file names", blank=True, max_length=1000
    )
    trust_file_times = models.BooleanField(
        "where a name has no time, trust the one inside an M4A or Broadcast WAV",
        default=False,
        help_text="Only for files straight from the recorder: editing one changes that time.",
    )
    sensor_columns = models.TextField(
        "what the columns of sensor tables mean", blank=True, max_length=2000
    )
    bout_gap = models.FloatField(default=2, validators=between(0, 600))
    night_from = models.PositiveIntegerField(default=22, validators=between(0, 23))
    night_until = models.PositiveIntegerField(default=6, validators=between(0, 23))
    show_own_trend = models.BooleanField(default=False)
    ask_severity = models.BooleanField(default=True)
    # The arm that a trial's others are set against, once someone has chosen it.
    control_arm = models.CharField(max_length=60, blank=True)
    valid_day_minutes = models.PositiveIntegerField(default=0, validators=between(0, 1440))
    leave_out_unworn = models.BooleanField(default=True)
    use_measured_sleep = models.BooleanField(default=False)
    show_planning = models.BooleanField(default=False, db_default=False)
    offer_more_detectors = models.BooleanField(default=False, db_default=False)
    digest_sent_on = models.DateField(null=True)

    silence = models.CharField(max_length=16, choices=Silence, default=Silence.ADAPTIVE)
    silence_over_floor = models.PositiveIntegerField(default=15, validators=between(3, 40))
    clip_seconds = models.PositiveIntegerField(default=10, validators=between(3, 10))
    silence_sample = models.PositiveIntegerField(default=2, validators=between(0, 100))
    repeat_share = models.PositiveIntegerField(default=10, validators=between(0, 100))
    answers_required = models.PositiveIntegerField(default=1, validators=between(1, 9))
    gold_share = models.PositiveIntegerField(default=3, validators=between(0, 50))
    coarse_speed = models.FloatField(
        default=1, choices=[(speed, f"{speed:g}×") for speed in (1.0, 1.25, 1.5, 1.75)]
    )
    answer_early = models.BooleanField(default=False, db_default=False)
    queue_order = models.CharField(max_length=16, choices=Order, default=Order.DEFAULT)
    propose_events = models.BooleanField(default=True)
    count_coughs = models.BooleanField(default=True)
    coarse_batch_size = models.PositiveIntegerField(default=100, validators=between(1, 500))
    fine_batch_size = models.PositiveIntegerField(default=20, validators=between(1, 500))
    check_batch_size = models.PositiveIntegerField(default=50, validators=between(1, 500))
    retrain_after = models.PositiveIntegerField(default=50, validators=between(0, 1_000_000))
    speech_filter = models.CharField(max_length=16, choices=SpeechFilter, default=SpeechFilter.OFF)
    require_two_step = models.BooleanField(default=False)
    hide_file_names = models.BooleanField(default=False)

    objects = ExistingStudies()
    with_deleted = models.Manager["Study"]()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def sound(self) -> Target:
        """Its target, with the words for it."""
        return target_of(self.target)

    @property
    def gap_samples(self) -> int:
        """Its `episode_gap` in samples."""
        return round(self.episode_gap * SAMPLES_A_SECOND)

    @property
    def cutting(self) -> str:
        """The settings that decide a recording's clips, as one value to compare."""
        return f"{self.silence}/{self.silence_over_floor}/{self.clip_seconds}/{self.silence_sample}"

    def lock(self) -> None:
        """Make others that lock this study wait until the transaction ends."""
        Study.with_deleted.select_for_update(no_key=True).values("pk").get(pk=self.pk)
