"""The tables for a trial's periods, and for participants' diaries and questionnaire scores."""

from django.db import models
from django.db.models import F, Q

from studyapp.models import Participant, Study


class Period(models.Model):
    """A named stretch of a trial, such as its baseline or its last week."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="periods")
    name = models.CharField(max_length=60)
    # In days from enrollment, which is day 0. None if only `PeriodDates` place it.
    first_day = models.IntegerField(null=True)
    last_day = models.IntegerField(null=True)
    is_baseline = models.BooleanField(default=False)

    class Meta:
        ordering = ["-is_baseline", F("first_day").asc(nulls_last=True), "pk"]
        constraints = [
            models.UniqueConstraint(fields=["study", "name"], name="one_of_each_period"),
            models.UniqueConstraint(
                fields=["study"], condition=Q(is_baseline=True), name="one_baseline"
            ),
        ]

    def __str__(self) -> str:
        return self.name


class PeriodDates(models.Model):
    """One participant's own first and last day of a period, in place of its days."""

    period = models.ForeignKey(Period, models.CASCADE, related_name="dates")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="period_dates")
    first_day = models.DateField()
    last_day = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["period", "participant"], name="dated_once")]


class DiaryEntry(models.Model):
    """A time in which a participant was asleep, or did not wear their device."""

    class State(models.TextChoices):
        ASLEEP = "asleep"
        # Sleep that never stands in for the night's.
        NAP = "nap"
        NOT_WORN = "not_worn"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="diary")
    state = models.CharField(max_length=8, choices=State)
    started_at = models.DateTimeField()
    ended_at = models.DateTimeField()


class Score(models.Model):
    """The total of a questionnaire on one day. Tussis holds none of their wording."""

    class Instrument(models.TextChoices):
        VAS = "vas", "VAS"
        LCQ = "lcq", "LCQ"
        CAT = "cat", "CAT"
        SEVERITY = "severity", "Daily severity"

    RANGES = {"vas": (0, 100), "lcq": (3, 21), "cat": (0, 40), "severity": (0, 100)}

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="scores")
    instrument = models.CharField(max_length=8, choices=Instrument)
    day = models.DateField()
    value = models.FloatField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["participant", "instrument", "day"], name="scored_once")
        ]
