"""The tables for a lock, its excerpts, the sample drawn from them, and what that adds up to."""

from django.db import models
from django.db.models import Q

from ingest.models import Clip, Recording
from models_ml.models.trained import TrainedModel
from studyapp.models import Participant, Study, User
from studyapp.models.study import between


class CountingLock(models.Model):
    """A model, a threshold and settings that a researcher fixed for a study's rates."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="counting_locks")
    model = models.ForeignKey(TrainedModel, models.RESTRICT, related_name="+")
    # Of the model's arrays, its encoder and its counter.
    sha256 = models.CharField(max_length=64)
    threshold = models.FloatField()
    # The study's `LOCKED_SETTINGS` as they were.
    settings = models.JSONField()
    # Every excerpt's permanent random number comes from this.
    seed = models.CharField(max_length=32)
    locked_at = models.DateTimeField(auto_now_add=True)
    locked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    in_force = models.BooleanField(default=True)
    goal_percent = models.PositiveIntegerField(default=10, validators=between(1, 100))
    goal_is_for_each = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["study"], condition=Q(in_force=True), name="one_lock_in_force"
            )
        ]


class ExcerptList(models.Model):
    """One recording's excerpts: a lock's, or with no lock, the active model's.

    They share a row, since a large study has millions and only a few are ever heard.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="excerpt_lists")
    lock = models.ForeignKey(CountingLock, models.CASCADE, null=True, db_index=False)
    # Copied from the recording. The time is never corrected, since draws are made by it.
    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="excerpt_lists")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="+")
    started = models.FloatField(default=0)
    # The fields of each `Excerpt`, and of each `Detected`.
    excerpts = models.JSONField()
    detections = models.JSONField()
    # The lowest key among the excerpts that still need hearing, or None if none does.
    next_key = models.FloatField(null=True)
    # False once the locked model must hear the recording again, as when its motion has arrived.
    is_current = models.BooleanField(default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lock", "recording"], name="listed_once")]
        indexes = [
            models.Index(fields=["study", "next_key"], condition=Q(lock=None), name="likeliest"),
            models.Index(fields=["lock", "next_key"], name="next_in_sample"),
            models.Index(fields=["lock", "participant", "next_key"], name="own_next_in_sample"),
        ]


class Draw(models.Model):
    """One step of a lock's sample: it took every excerpt in its reach with a key below `frontier`.

    Its reach is the lists up to `newest_list`: everyone's, or one participant's between two times.
    """

    lock = models.ForeignKey(CountingLock, models.CASCADE, related_name="draws")
    frontier = models.FloatField()
    newest_list = models.PositiveBigIntegerField()
    participant = models.ForeignKey(Participant, models.CASCADE, null=True, related_name="+")
    since = models.FloatField(null=True)
    until = models.FloatField(null=True)


class DrawnExcerpt(models.Model):
    """An excerpt that was handed out. Its clip is the excerpt with its margins."""

    clip = models.OneToOneField(Clip, models.CASCADE, primary_key=True, related_name="drawn")
    # None if it was taken as one of the likeliest, with no lock.
    draw = models.ForeignKey(Draw, models.CASCADE, null=True, related_name="excerpts")
    # The excerpt's own first sample, by which it is known in its list.
    start = models.PositiveBigIntegerField()
    weight = models.FloatField()
    # The keys that it stands for in its draw. While it has no answer, they are not sampled.
    # `draws_of` widens them over those of any neighbour that has been erased.
    keys_from = models.FloatField()
    keys_until = models.FloatField()
    # What the model proposes, in clip time. A blind excerpt is heard without it.
    proposals = models.JSONField(default=list)
    is_blind = models.BooleanField(default=False)


class RateTally(models.Model):
    """What a participant's rates are estimated from. It can always be worked out again."""

    participant = models.OneToOneField(
        Participant, models.CASCADE, primary_key=True, related_name="rate_tally"
    )
    # A `ParticipantTally`, as JSON.
    figures = models.JSONField()
    # What it was counted from: the participant's revision, and a digest of the study's state.
    revision = models.PositiveIntegerField()
    stamp = models.CharField(max_length=64)
    counted_at = models.DateTimeField()
    # The fields of each `Need`: where a goal for each participant and period is not met.
    needs = models.JSONField(default=list)
