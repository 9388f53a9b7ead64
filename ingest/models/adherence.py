"""Running totals, so that the dashboard reads no recordings. They can always be counted again."""

from django.db import models

from studyapp.models import Participant


class Arrivals(models.Model):
    """One participant's totals of what has arrived, and the state of their latest recordings."""

    participant = models.OneToOneField(
        Participant, models.CASCADE, primary_key=True, related_name="arrivals"
    )
    last_upload = models.DateTimeField(null=True)
    recordings = models.PositiveIntegerField(default=0)
    samples = models.PositiveBigIntegerField(default=0)
    # Over their latest recordings: empty, dead or clipping.
    microphone = models.CharField(max_length=8, blank=True)
    clock_is_impossible = models.BooleanField(default=False)
    # Rises whenever a recording, or its labels or scores, change. Others then know to count again.
    revision = models.PositiveIntegerField(default=0)
    # The zone in which their days were counted.
    time_zone = models.CharField(max_length=64, blank=True)


class DailyTotal(models.Model):
    """The seconds that a participant recorded on one of their local days."""

    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="days"
    )
    day = models.DateField()
    # Time that two recordings share counts once.
    seconds = models.FloatField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "day"], name="one_a_day")]
