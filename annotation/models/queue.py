"""The tables for the queue, and for the batches and tasks handed out from it."""

from django.db import models
from django.db.models import Q

from annotation.models.labels import CountedSpan
from ingest.models import Clip, Recording
from studyapp.models import Participant, Study, User


class Stage(models.TextChoices):
    """Coarse asks whether there may be the target, fine marks each event, and review settles.

    The quick check stands beside the first two: it marks the target in an excerpt in one step.
    """

    COARSE = "coarse"
    FINE = "fine"
    CHECK = "check", "Quick check"
    REVIEW = "review"


LISTENING_STAGES = (Stage.COARSE, Stage.FINE, Stage.CHECK)


class Purpose(models.TextChoices):
    """Why a clip is put before someone. They are never told, except in practice."""

    FIRST = "first"
    SILENCE = "silence"  # The first coarse answer to a sample of removed audio.
    FURTHER = "further"  # Towards the number of independent answers that the study requires.
    SENT = "sent"  # The first answer to an excerpt that someone sent from the Sounds page.
    REPEAT = "repeat"
    GOLD = "gold"
    PRACTICE = "practice"


# Answers to these test the annotator, and say nothing about the clip.
TESTS = (Purpose.GOLD, Purpose.PRACTICE)


class Batch(models.Model):
    """A lease on some clips. Each answer renews it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="batches")
    annotator = models.ForeignKey(User, models.PROTECT, related_name="+")
    stage = models.CharField(max_length=8, choices=Stage)
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField()
    released = models.BooleanField(default=False)
    practice = models.BooleanField(default=False)
    # Coarse batches: the random share reached this far in shuffle, among entries up to this id.
    frontier = models.FloatField(default=0)
    newest_entry = models.PositiveBigIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["study", "stage", "annotator", "practice"],
                condition=Q(released=False),
                name="one_batch_at_a_time",
            )
        ]


class QueueEntry(models.Model):
    """A clip's need to be heard in one stage."""

    class State(models.TextChoices):
        OPEN = "open"
        HELD = "held"
        CLOSED = "closed"

    clip = models.ForeignKey(Clip, models.CASCADE, db_index=False, related_name="entries")
    stage = models.CharField(max_length=8, choices=Stage)
    purpose = models.CharField(max_length=8, choices=Purpose, default=Purpose.FIRST)
    # Copied from the clip's recording, so that one index finds the next clips.
    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="queue")
    participant = models.ForeignKey(Participant, models.CASCADE, db_index=False, related_name="+")
    state = models.CharField(max_length=8, choices=State, default=State.OPEN)
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="held")
    # From the active model; None until it has scored the clip.
    priority = models.FloatField(null=True)
    uncertainty = models.FloatField(null=True)
    # Uniform, 0 to 1. The random share takes the lowest, so all below a frontier are a fair sample.
    shuffle = models.FloatField()
    at_random = models.BooleanField(default=False)
    # The frontier of the batch that took it, or that had passed by the clip which it replaced.
    frontier = models.FloatField(default=0)
    # Repeats: when the first answer is no longer fresh, and whether its author should be asked.
    due_at = models.DateTimeField(null=True)
    for_same_person = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["clip", "stage", "purpose"], name="one_entry_a_purpose"
            ),
            models.CheckConstraint(
                condition=Q(state="held", batch__isnull=False) | (~Q(state="held") & Q(batch=None)),
                name="held_by_a_batch",
            ),
        ]
        indexes = [
            models.Index(
                fields=["study", "stage", "purpose", "state", "-priority"], name="queue_by_priority"
            ),
            models.Index(
                fields=["study", "stage", "purpose", "state", "-uncertainty"], name="queue_by_doubt"
            ),
            models.Index(
                fields=["study", "stage", "purpose", "state", "shuffle"], name="queue_at_random"
            ),
            models.Index(
                fields=["participant", "stage", "purpose", "state", "shuffle"], name="queue_by_turn"
            ),
        ]


class SendBack(models.Model):
    """A reviewer's decision that some of one person's answers no longer count."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="send_backs")
    annotator = models.ForeignKey(User, models.PROTECT, related_name="+")
    sent_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    answers = models.PositiveIntegerField(default=0)
    undone = models.BooleanField(default=False)


class Task(models.Model):
    """One clip put before one person. It stays theirs, so even a late answer is kept."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="tasks")
    entry = models.ForeignKey(QueueEntry, models.CASCADE, null=True, related_name="tasks")
    purpose = models.CharField(max_length=8, choices=Purpose, default=Purpose.FIRST)
    sent_back = models.ForeignKey(SendBack, models.RESTRICT, null=True, related_name="tasks")
    clip = models.ForeignKey(Clip, models.CASCADE, related_name="tasks")
    latest_answer = models.ForeignKey("Answer", models.SET_NULL, null=True, related_name="+")
    # The last one given before anything could be learned from a reviewer. Statistics use it.
    blind_answer = models.ForeignKey("Answer", models.SET_NULL, null=True, related_name="+")
    # The suggestions that were put before this person, in clip time.
    proposals = models.JSONField(default=list)


class Suggestion(CountedSpan):
    """An event as the active model hears it. It is no label until a person accepts it."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="suggestions")
    label_key = models.CharField(max_length=60)
