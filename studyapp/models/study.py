"""The table of studies, with all their settings."""

from datetime import time

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models


def between(low: float, high: float) -> list:
    """Return validators for a number from `low` to `high`."""
    return [MinValueValidator(low), MaxValueValidator(high)]


class ExistingStudies(models.Manager["Study"]):
    """Leaves out deleted studies, whose rows remain only to hold their receipts and audit log."""

    def get_queryset(self) -> models.QuerySet["Study"]:
        return super().get_queryset().filter(deleted_at=None)


class Study(models.Model):
    """A study and its settings. Nearly every other row belongs to one."""

    class Silence(models.TextChoices):
        ADAPTIVE = "adaptive", "Follow the background noise (recommended)"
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
    time_zone = models.CharField(
        max_length=64, default="UTC", help_text="For participants who have none of their own."
    )
    is_demo = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    archived_at = models.DateTimeField(null=True)
    # When its deletion was asked for. See studyapp.erasure.whole_study.
    deleted_at = models.DateTimeField(null=True)
    contact_details = models.TextField(
        "whom participants can contact",
        blank=True,
        max_length=1000,
        default="",
        db_default="",
        help_text="A name, a phone number or an email address. Each participant's page shows it.",
    )

    track_adherence = models.BooleanField(
        "watch for participants who stop sending data",
        default=True,
        db_default=True,
        help_text="Turn this off for a study of past recordings. "
        "No day is then marked as missed, and nobody is flagged for sending too little.",
    )
    record_minutes = models.PositiveIntegerField(
        "devices record for, in minutes", default=2, validators=between(1, 1440)
    )
    cycle_minutes = models.PositiveIntegerField(
        "in every, in minutes",
        default=10,
        validators=between(1, 1440),
        help_text="Give the same number twice for devices that record all the time.",
    )
    worn_from = models.TimeField("devices are worn from", default=time(8))
    worn_until = models.TimeField(
        "until",
        default=time(22),
        help_text="In each participant's own zone. The same time twice means day and night.",
    )
    silent_days = models.PositiveIntegerField(
        "flag after this many days with no upload", default=2, validators=between(1, 90)
    )
    least_share = models.PositiveIntegerField(
        "flag under this share of the expected hours, in %", default=50, validators=between(0, 100)
    )
    hold_hours = models.PositiveIntegerField(
        "hold new audio back for, in hours",
        default=0,
        validators=between(0, 8760),
        help_text="Gives participants time to delete a recording before anyone can hear it.",
    )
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
    bout_gap = models.FloatField(
        "a bout ends after a gap of, in seconds", default=2, validators=between(0, 600)
    )
    night_from = models.PositiveIntegerField(
        "night begins at the hour", default=22, validators=between(0, 23)
    )
    night_until = models.PositiveIntegerField(
        "and ends at the hour", default=6, validators=between(0, 23)
    )
    show_own_trend = models.BooleanField(
        "show participants their own trend",
        default=False,
        help_text="Their coughs by day, with no flags. Seeing it may change what they do.",
    )
    ask_severity = models.BooleanField(
        "ask participants how bad their cough is each day",
        default=True,
        help_text="From 0 to 100, on their own page.",
    )
    # The arm that a trial's others are set against, once someone has chosen it.
    control_arm = models.CharField(max_length=60, blank=True)
    valid_day_minutes = models.PositiveIntegerField(
        "a valid day has at least this many minutes of audio",
        default=0,
        validators=between(0, 1440),
        help_text="Other days are left out of cough rates. Time not worn does not count.",
    )
    leave_out_unworn = models.BooleanField(
        "leave out of cough rates the hours in which sensors show that the device was not worn",
        default=True,
        help_text="Turn this off for a device that is meant to lie still, such as a bedside phone.",
    )
    digest_sent_on = models.DateField(null=True)

    silence = models.CharField(
        "silence removal",
        max_length=16,
        choices=Silence,
        default=Silence.ADAPTIVE,
        help_text="Changing this or the next three cuts again whatever nobody has been given yet.",
    )
    silence_over_floor = models.PositiveIntegerField(
        "threshold over the noise floor, in dB",
        default=15,
        validators=between(3, 40),
        help_text="Lower keeps more audio. Only for the threshold that follows the floor.",
    )
    clip_seconds = models.PositiveIntegerField(
        "longest clip, in seconds", default=10, validators=between(3, 10)
    )
    silence_sample = models.PositiveIntegerField(
        "removed audio to check, in %",
        default=2,
        validators=between(0, 100),
        help_text="This much goes into the coarse queue, to measure the coughs lost as silence.",
    )
    repeat_share = models.PositiveIntegerField(
        "clips that come back, in %",
        default=10,
        validators=between(0, 100),
        help_text="Unmarked, in both stages, to the same annotator or another.",
    )
    answers_required = models.PositiveIntegerField(
        "independent answers for every clip",
        default=1,
        validators=between(1, 9),
        help_text="In each stage. The study needs at least this many annotators.",
    )
    gold_share = models.PositiveIntegerField(
        "gold clips slipped into batches, in %", default=3, validators=between(0, 50)
    )
    coarse_speed = models.FloatField(
        "coarse playback speed",
        default=1,
        choices=[(speed, f"{speed:g}×") for speed in (1.0, 1.25, 1.5, 1.75)],
        help_text="The pitch stays the same. Watch accuracy on gold after raising it.",
    )
    answer_early = models.BooleanField(
        "let annotators answer Yes before a coarse clip ends",
        default=False,
        db_default=False,
        help_text="No always waits for the end, so that no cough goes unheard.",
    )
    queue_order = models.CharField(
        max_length=16,
        choices=Order,
        default=Order.DEFAULT,
        help_text="For the coarse stage. A tenth of every batch is random whatever you choose.",
    )
    propose_events = models.BooleanField(
        "let the model propose events in the fine stage and the quick check", default=True
    )
    count_coughs = models.BooleanField(
        "count single coughs in the fine stage",
        default=True,
        help_text="Each episode shows a tick for each cough, which the annotator corrects. "
        "Without it, hours that hold a marked episode have no count of single coughs.",
    )
    coarse_batch_size = models.PositiveIntegerField(default=100, validators=between(1, 500))
    fine_batch_size = models.PositiveIntegerField(default=20, validators=between(1, 500))
    check_batch_size = models.PositiveIntegerField(
        "quick check batch size", default=50, validators=between(1, 500)
    )
    retrain_after = models.PositiveIntegerField(
        default=50,
        validators=between(0, 1_000_000),
        help_text="Retrain when this many clips have fresh labels. 0 turns retraining off.",
    )
    speech_filter = models.CharField(
        max_length=16,
        choices=SpeechFilter,
        default=SpeechFilter.OFF,
        help_text="It scrambles words, and does not make audio anonymous. Filtering at ingest "
        "cannot be undone, and applies to what arrives from now on.",
    )
    require_two_step = models.BooleanField(
        "require two-step sign-in",
        default=False,
        help_text="Everyone in the study, you too, must then set up an authenticator app.",
    )
    hide_file_names = models.BooleanField(
        "hide file names",
        default=False,
        help_text="From exports and from everyone but coordinators. "
        "Choose this if a file name could identify someone.",
    )

    objects = ExistingStudies()
    with_deleted = models.Manager["Study"]()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def cutting(self) -> str:
        """The settings that decide a recording's clips, as one value to compare."""
        return f"{self.silence}/{self.silence_over_floor}/{self.clip_seconds}/{self.silence_sample}"

    def lock(self) -> None:
        """Make others that lock this study wait until the transaction ends."""
        Study.with_deleted.select_for_update(no_key=True).values("pk").get(pk=self.pk)
