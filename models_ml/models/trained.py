"""The tables for a study's models and encoder, and for what the models found."""

from django.db import models
from django.db.models import Q

from annotation.models import CountedSpan
from ingest.models import Recording
from studyapp.models import Job, Study

FEW_COUGHS = 30
STARTERS = Q(number=0) | Q(is_later_starter=True)

# The files of a model that say something of single clips or participants.
PARTS_ABOUT_CLIPS = ("results", "retest", "labels", "folds")


def encoder_key(study_id: int, sha256: str) -> str:
    """Return the storage key of an encoder."""
    return f"studies/{study_id}/encoders/{sha256}.onnx"


class StudyEncoder(models.Model):
    """The study's own encoder. Without one, new models use the encoder that Tussis ships."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="own_encoder")
    sha256 = models.CharField(max_length=64)


class TrainedModel(models.Model):
    """One of a study's models. Number 0 is the starter, which has learned nothing from it.

    It finds the study's target. A study of any other sound than coughs has no number 0.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="trained_models")
    number = models.PositiveIntegerField()
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    # The starter of a later release, which a researcher accepted after the study began.
    is_later_starter = models.BooleanField(default=False)
    detector = models.CharField(max_length=32)
    settings = models.JSONField(default=dict)
    # The SHA-256 of its cough counter. Empty for a model from before there was one.
    counter = models.CharField(max_length=64, blank=True)
    seed = models.PositiveIntegerField(default=0)
    thresholds = models.JSONField()
    # Measured on held-out participants. Empty for a starter that has not been tested yet.
    figures = models.JSONField(default=dict)
    # By the paper's protocol, if that was asked for.
    paper_figures = models.JSONField(default=dict)
    # The same for two models that had the same labels, and so the same folds.
    labels_digest = models.CharField(max_length=64, blank=True)
    training_s = models.FloatField(null=True)
    other_labels = models.JSONField(default=dict)
    learning_curve = models.JSONField(default=list)
    # Against the model then in use: its number, each one's weighted average precision, whether
    # enough clips that no model chose made that fair, and whether it was only a comparison.
    # If none was in use, the number is None, and only the last is there beside it.
    contest = models.JSONField(default=dict)
    clips = models.PositiveIntegerField(default=0)
    # Those that hold the target, whichever sound that is.
    cough_clips = models.PositiveIntegerField(default=0)
    # Clips with a coarse Yes that were left out, for want of a fine answer.
    awaiting_fine = models.PositiveIntegerField(default=0)
    participants = models.PositiveIntegerField(default=0)
    active = models.BooleanField(default=False)
    pinned = models.BooleanField(default=False)
    # It learned from data that has since been erased.
    needs_retraining = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="models_are_numbered"),
            models.UniqueConstraint(
                fields=["study"], condition=Q(active=True), name="one_active_model"
            ),
            models.CheckConstraint(
                condition=Q(active=True) | Q(pinned=False), name="pinned_is_active"
            ),
        ]

    def __str__(self) -> str:
        if self.is_later_starter:
            return f"Model {self.number}, the new starter"
        return f"Model {self.number}" if self.number else "Starter"

    @property
    def is_starter(self) -> bool:
        return self.number == 0 or self.is_later_starter

    @property
    def is_rough(self) -> bool:
        """Whether its figures rest on few coughs, or leave out many that were likely."""
        return self.cough_clips < FEW_COUGHS or 5 * self.awaiting_fine > self.cough_clips

    @property
    def why_it_did_not_take_over(self) -> str:
        """A clause that says so, for a trained model that lost or was not put forward."""
        if self.contest.get("is_comparison"):
            return "it was trained for a comparison"
        if self.contest.get("against") is None:
            return "another model was chosen while it trained"
        if not self.contest.get("is_fair", True):
            return "too few clips that no model chose have been heard to compare it fairly"
        mine, theirs = self.contest["mine"], self.contest["theirs"]
        return f"its average precision was {mine}, to {theirs} for the model then in use"

    def key(self, part: str) -> str:
        """Return the storage key of one of its files: model, folds, labels, results or retest."""
        return f"studies/{self.study_id}/models/{self.number}/{part}.npz"


class Scoring(models.Model):
    """The model that last scored a recording."""

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="scoring"
    )
    model = models.ForeignKey(TrainedModel, models.CASCADE, related_name="scorings")
    scored_at = models.DateTimeField(auto_now=True, db_index=True)
    # False once it must be scored again, as after a new cut. Its detections stand until then.
    is_current = models.BooleanField(default=True)


class Detection(CountedSpan):
    """An event that the model which last scored the recording is sure enough of to count."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="detections")
    label_key = models.CharField(max_length=60)
    score = models.FloatField()
