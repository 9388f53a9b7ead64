from django.db import models
from django.db.models import Q

from ingest.models import Recording
from studyapp.models import Job, Study


class TrainedModel(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="trained_models")
    number = models.PositiveIntegerField()
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    detector = models.CharField(max_length=32)
    settings = models.JSONField(default=dict)
    seed = models.PositiveIntegerField()
    threshold = models.FloatField()
    # Measured on held-out participants.
    figures = models.JSONField()
    clips = models.PositiveIntegerField()
    cough_clips = models.PositiveIntegerField()
    participants = models.PositiveIntegerField()
    active = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="models_are_numbered"),
            models.UniqueConstraint(
                fields=["study"], condition=Q(active=True), name="one_active_model"
            ),
        ]

    @property
    def key(self) -> str:
        return f"studies/{self.study_id}/models/{self.number}.npz"


class Scoring(models.Model):
    """The model that last scored a recording."""

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="scoring"
    )
    model = models.ForeignKey(TrainedModel, models.CASCADE, related_name="scorings")
