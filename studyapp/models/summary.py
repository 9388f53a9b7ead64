"""The table in which a large study keeps its summaries."""

from django.db import models

from studyapp.models.study import Study


class Summary(models.Model):
    """Figures that are slow to count in a large study. See studyapp.studies.summaries."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="summaries")
    name = models.CharField(max_length=32)
    figures = models.JSONField()
    counted_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_summary")]
