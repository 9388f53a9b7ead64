"""The table of what the Planning page last simulated."""

from django.db import models

from studyapp.models import Study


class PlanningRun(models.Model):
    """The latest simulation of one kind that was asked of a study, and how it came out."""

    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="planning_runs")
    kind = models.CharField(max_length=16)
    # What its form was given.
    request = models.JSONField()
    # It has figures for the study, and none for a participant.
    report = models.JSONField(null=True)
    # Why the study's data could not give a report.
    refusal = models.TextField(blank=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "kind"], name="one_planning_run_of_a_kind")
        ]
