"""The tables of cough counts. All but the clinical events can be worked out again."""

from django.db import models

from models_ml.measures.counting import LEAST_SECONDS_FOR_A_RATE
from models_ml.models.trained import TrainedModel
from studyapp.models import Participant, User


class Measure(models.Model):
    """The counts that an hour and a day both have. There is no row where nothing was recorded."""

    day = models.DateField()
    recorded_s = models.FloatField()
    heard_s = models.FloatField()
    episodes = models.PositiveIntegerField()
    labelled_episodes = models.PositiveIntegerField()
    others_episodes = models.PositiveIntegerField()
    # None where no model has scored some of the audio.
    model_episodes = models.PositiveIntegerField(null=True)
    cough_seconds = models.PositiveIntegerField()
    bouts = models.PositiveIntegerField()
    # These three are None where some coughing has no count, or no onsets.
    coughs = models.PositiveIntegerField(null=True)
    onset_seconds = models.PositiveIntegerField(null=True)
    model_coughs = models.PositiveIntegerField(null=True)
    uncounted_episodes = models.PositiveIntegerField(default=0)
    # The numbers of the models behind it, between spaces.
    counted_by = models.CharField(max_length=100, blank=True)

    class Meta:
        abstract = True

    @property
    def episodes_per_hour(self) -> float:
        return 3600 * self.episodes / self.recorded_s

    @property
    def coughs_per_hour(self) -> float | None:
        return None if self.coughs is None else 3600 * self.coughs / self.recorded_s

    @property
    def has_rate(self) -> bool:
        """Whether it has enough audio for a page to show a rate."""
        return self.recorded_s >= LEAST_SECONDS_FOR_A_RATE

    @property
    def model_episodes_per_hour(self) -> float | None:
        if self.model_episodes is None or not self.has_rate:
            return None
        return 3600 * self.model_episodes / self.recorded_s

    @property
    def model_coughs_per_hour(self) -> float | None:
        if self.model_coughs is None or not self.has_rate:
            return None
        return 3600 * self.model_coughs / self.recorded_s


class HourMeasure(Measure):
    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="hours"
    )
    started_at = models.DateTimeField()
    hour = models.PositiveSmallIntegerField()
    is_night = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["participant", "day"], name="hours_by_day")]


class DayMeasure(Measure):
    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="measured_days"
    )
    night_recorded_s = models.FloatField()
    night_episodes = models.PositiveIntegerField()
    night_coughs = models.PositiveIntegerField(null=True)
    # Episodes an hour. None until there are enough days before it.
    baseline = models.FloatField(null=True)
    # The same of the model's own counts, on which rises are judged.
    model_baseline = models.FloatField(null=True)
    is_raised = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "day"], name="measured_once")]

    @property
    def night_per_hour(self) -> float | None:
        return 3600 * self.night_episodes / self.night_recorded_s if self.night_recorded_s else None

    @property
    def daytime_per_hour(self) -> float | None:
        seconds = self.recorded_s - self.night_recorded_s
        return 3600 * (self.episodes - self.night_episodes) / seconds if seconds > 1e-3 else None


class Measuring(models.Model):
    """When a participant was last counted, and the rise that they were in."""

    participant = models.OneToOneField(
        Participant, models.CASCADE, primary_key=True, related_name="measuring"
    )
    counted_at = models.DateTimeField()
    revision = models.PositiveIntegerField()
    rise_since = models.DateField(null=True)
    rise_until = models.DateField(null=True)
    rise_rate = models.FloatField(null=True)
    rise_baseline = models.FloatField(null=True)
    # The fields of `rises.Verdict`.
    rise_verdict = models.JSONField(default=dict)


class ClinicalEvent(models.Model):
    """Something that a coordinator recorded about a participant's health, on a day."""

    class Kind(models.TextChoices):
        EXACERBATION = "exacerbation"
        ADMISSION = "admission"
        DISCHARGE = "discharge"
        TREATMENT = "treatment", "Change of treatment"
        INFECTION = "infection"
        OTHER = "other"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="clinical_events")
    day = models.DateField()
    kind = models.CharField(max_length=16, choices=Kind)
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")


class Validation(models.Model):
    """A model's last comparison with people's labels."""

    model = models.OneToOneField(TrainedModel, models.CASCADE, related_name="validation")
    made_at = models.DateTimeField()
    figures = models.JSONField()
    # Episodes an hour, by people and by the model, for each participant's hour.
    pairs = models.JSONField()
