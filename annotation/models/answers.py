"""The tables for what people said. These rows are added to and never changed."""

from django.db import models
from django.db.models import Q

from annotation.models.labels import LabelledSpan
from annotation.models.queue import Task
from ingest.models import Clip, Recording
from studyapp.models import Study, User


class Answer(models.Model):
    """One reply to a task. A correction or an undo is a further row."""

    class Outcome(models.TextChoices):
        YES = "yes"
        NO = "no"
        MARKED = "marked"  # A fine answer or a quick check, which may have no marks.
        PRIVATE = "private"
        BROKEN = "broken"
        UNDONE = "undone"

    FLAGS = (Outcome.PRIVATE, Outcome.BROKEN)

    VERDICTS = (Outcome.YES, Outcome.NO, Outcome.MARKED)

    task = models.ForeignKey(Task, models.CASCADE, related_name="answers")
    outcome = models.CharField(max_length=8, choices=Outcome)
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)
    # A reviewer's answer, sure enough to test annotators with.
    gold = models.BooleanField(default=False)
    # The keys of the labels that it speaks for: a sound of these that is not marked did not occur.
    labels = models.JSONField(default=list)
    # The id of the ruling that it repeats, to change only `gold`. It ranks as that one did.
    restates = models.PositiveBigIntegerField(null=True)
    # As the page measured them, since the task was first shown. None from a script.
    open_s = models.FloatField(null=True)
    listened_s = models.FloatField(null=True)
    replays = models.PositiveIntegerField(null=True)
    tools = models.JSONField(default=dict)
    too_fast = models.BooleanField(default=False)


class LabelImport(models.Model):
    """What one file of labels said about one recording."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="label_imports")
    origin = models.CharField(max_length=300)
    # What is not marked did not occur. Such an import supersedes the earlier ones.
    complete = models.BooleanField()
    # The keys of the labels of which that is true. Empty unless it is complete.
    labels = models.JSONField(default=list)
    imported_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)


class Mark(LabelledSpan):
    """An event as one answer or import gave it, in recording time."""

    answer = models.ForeignKey(Answer, models.CASCADE, null=True, related_name="marks")
    label_import = models.ForeignKey(LabelImport, models.CASCADE, null=True, related_name="marks")

    class Meta(LabelledSpan.Meta):
        constraints = [
            *LabelledSpan.Meta.constraints,
            models.CheckConstraint(
                condition=Q(answer=None, label_import__isnull=False)
                | Q(answer__isnull=False, label_import=None),
                name="mark_has_one_origin",
            ),
        ]


class FlagDecision(models.Model):
    """A coordinator's ruling on a clip that was flagged."""

    clip = models.ForeignKey(Clip, models.CASCADE, related_name="flag_decisions")
    # The flag that was upheld, or empty when the clip was put back.
    upheld = models.CharField(max_length=8, blank=True)
    decided_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)


class Note(models.Model):
    """From a reviewer to an annotator, about one answer or in general."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="notes")
    annotator = models.ForeignKey(User, models.PROTECT, related_name="+")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    task = models.ForeignKey(Task, models.CASCADE, null=True, related_name="notes")
    text = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)
    read = models.BooleanField(default=False)
