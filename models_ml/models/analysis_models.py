"""The tables for the model that a study trained for an analysis, and for whom it learned from."""

from django.db import models

from studyapp.models import Participant, Study


class AnalysisModel(models.Model):
    """The latest training of one analysis: its held-out figures, and its file if it is in use."""

    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="analysis_models")
    analysis = models.CharField(max_length=40)
    created_at = models.DateTimeField(auto_now_add=True)
    # Empty if it did not beat what it would replace. Then only its figures are kept.
    sha256 = models.CharField(max_length=64, blank=True)
    report = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "analysis"], name="one_model_an_analysis")
        ]

    @property
    def is_used(self) -> bool:
        return bool(self.sha256)

    @property
    def key(self) -> str:
        return f"{analysis_models_folder(self.study_id)}/{self.analysis}-{self.sha256}.npz"


class TrainingParticipant(models.Model):
    """What a model learned from one participant. Times are Unix time."""

    model = models.ForeignKey(AnalysisModel, models.CASCADE, related_name="participants")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="taught_models")
    # Their own values come from this fold's model, which never saw them.
    fold = models.PositiveSmallIntegerField()
    # From the first input or reference value that was used to the last.
    start = models.FloatField()
    end = models.FloatField()
    # The ids of the reference values that were used, and a hash of what they said.
    references = models.JSONField()
    references_digest = models.CharField(max_length=64)
    # The labelled audio that was used: each a recording's id, and a start and an end in samples.
    audio_spans = models.JSONField(default=list, db_default=[])


def analysis_models_folder(study_id: int) -> str:
    return f"studies/{study_id}/analysis-models"
