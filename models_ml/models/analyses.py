"""The tables for the runs and values of analyses, and for a lab's reference values."""

from django.db import models

from studyapp.models import Participant


class AnalysisRun(models.Model):
    """One analysis of one participant's input in an hour or a night, or of their week's values."""

    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="analysis_runs"
    )
    analysis = models.CharField(max_length=40)
    # The analysis's own, and then that of any model that the study trained for it.
    version = models.CharField(max_length=60)
    # The hour, night or week in which its input begins.
    period = models.DateTimeField()
    is_weekly = models.BooleanField(default=False)
    # From its first input to its last.
    started_at = models.DateTimeField()
    ended_at = models.DateTimeField()
    # A hash of all that it was made from. It is stale when that changes.
    inputs = models.CharField(max_length=64)
    input_s = models.FloatField()
    # False while a new version is still being run on the rest of the study.
    is_shown = models.BooleanField(default=True)
    error = models.TextField(blank=True)
    # By day and metric, the tally of its values that pass the gate, so that pages read no values.
    tallies = models.JSONField(default=dict)
    # The quality gate and the time zone that those were made with.
    tallied_with = models.CharField(max_length=100)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "analysis", "version", "period", "is_weekly"],
                name="one_run_a_period",
            )
        ]


class AnalysisValue(models.Model):
    """One value, whatever its quality: the gate applies when it is read. Times are Unix time."""

    run = models.ForeignKey(AnalysisRun, models.CASCADE, related_name="values")
    metric = models.CharField(max_length=40)
    start = models.FloatField()
    end = models.FloatField()
    value = models.FloatField()
    quality = models.FloatField()


class Analysing(models.Model):
    """What a participant's runs were last brought up to date with."""

    participant = models.OneToOneField(
        Participant, models.CASCADE, primary_key=True, related_name="analysing"
    )
    # That of their `Arrivals`.
    revision = models.PositiveIntegerField()
    # A hash of the study's analyses, with their versions and gates.
    setup = models.CharField(max_length=64)


class ReferenceValue(models.Model):
    """What another instrument, such as a chest band, measured. Times are Unix time."""

    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="reference_values"
    )
    # It serves every analysis that has this metric.
    metric = models.CharField(max_length=40)
    start = models.FloatField()
    # The same as the start, for a reading at one moment.
    end = models.FloatField()
    value = models.FloatField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "metric", "start", "end"], name="one_reference_a_time"
            )
        ]
