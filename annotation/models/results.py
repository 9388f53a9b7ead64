"""The tables for what the answers add up to. These rows can always be worked out again."""

from django.db import models

from annotation.models.answers import Answer
from annotation.models.labels import LabelledSpan
from ingest.models import Clip, Recording
from studyapp.models import Participant, Study


class Review(models.TextChoices):
    """What a label rests on, least trusted first."""

    DISPUTED = "disputed"
    AWAITING = "awaiting", "Awaiting answers"
    SINGLE = "single", "One person"
    AGREED = "agreed"
    REVIEWED = "reviewed"


class ClipStatus(models.Model):
    """Where one clip stands: its answers' verdict, its flag and its training label."""

    clip = models.OneToOneField(Clip, models.CASCADE, primary_key=True, related_name="status")
    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="clip_statuses")
    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="clip_statuses"
    )
    # Copied from the clip: it samples what silence removal dropped.
    from_silence = models.BooleanField(default=False)
    # Copied from the clip: it is heard in the quick check, and not in the other stages.
    is_excerpt = models.BooleanField(default=False, db_default=False)
    # An excerpt around a sound that someone chose. It is no random sample, so it counts towards
    # neither a locked rate nor agreement.
    hand_picked = models.BooleanField(default=False, db_default=False)
    # Someone asked for a reviewer's ruling on it.
    sent_to_review = models.BooleanField(default=False, db_default=False)
    relevant = models.BooleanField(null=True)
    # The one whose marks stand: a reviewer's, if there is one.
    fine_answer = models.ForeignKey(Answer, models.SET_NULL, null=True, related_name="+")
    # Its recording's labels were imported as complete.
    imported = models.BooleanField(default=False)
    flag = models.CharField(max_length=8, blank=True)
    flag_upheld = models.BooleanField(default=False)
    # The training label: whether it holds the target. None is unknown, as after a coarse Yes alone.
    cough = models.BooleanField(null=True)
    labelled_at = models.DateTimeField(null=True)
    review = models.CharField(max_length=8, choices=Review, blank=True)
    # The most answers that it has in one stage.
    hearings = models.PositiveSmallIntegerField(default=0)
    # Its fine answers differ over whether it holds the target at all.
    contested = models.BooleanField(default=False)
    # A clip that overlaps it, or an import, differs from it over a sound that both cover.
    contradicted = models.BooleanField(default=False, db_default=False)
    # A reviewer ruled on it during a sample, before annotators had answered it in full. The sample
    # may have led them to it, so it keeps its place in the queue, and settles nothing for a rate.
    ruled_early = models.BooleanField(default=False, db_default=False)
    gold = models.BooleanField(default=False)
    # The training label that a good model is sure is wrong.
    doubted = models.BooleanField(null=True)
    # Waiting for the job that works it out again.
    stale = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(fields=["study", "labelled_at"], name="clips_by_label_time"),
            models.Index(fields=["participant", "labelled_at"], name="own_by_label_time"),
            models.Index(fields=["study"], condition=~models.Q(flag=""), name="flagged_clips"),
            models.Index(
                fields=["study"], condition=models.Q(doubted__isnull=False), name="doubted_clips"
            ),
            models.Index(
                fields=["study", "gold", "clip"],
                condition=models.Q(review="reviewed"),
                name="reviewed_clips",
            ),
            models.Index(fields=["study"], condition=models.Q(gold=True), name="gold_clips"),
            models.Index(fields=["study"], condition=models.Q(stale=True), name="stale_clips"),
            models.Index(
                fields=["study"], condition=models.Q(hearings__gt=1), name="clips_heard_twice"
            ),
            models.Index(
                fields=["study"], condition=models.Q(from_silence=True), name="clips_from_silence"
            ),
        ]

    @property
    def fully_marked(self) -> bool:
        """Whether its sounds were marked, by an answer with marks or a complete import."""
        return self.imported or self.fine_answer_id is not None

    @property
    def coughs_are_known(self) -> bool:
        """Whether the absence of a mark of the target means that there was none."""
        settled = not self.flag and not self.contested
        return settled and (self.fully_marked or self.relevant is False)

    @property
    def is_doubted(self) -> bool:
        """Whether a good model is sure that its present training label is wrong."""
        return self.doubted is not None and self.doubted == self.cough


class Event(LabelledSpan):
    """One sound as it was marked, however many clips and imports marked it."""

    class Origin(models.TextChoices):
        ANNOTATION = "annotation"
        IMPORT = "import"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="events")
    origin = models.CharField(max_length=16, choices=Origin)
    # Empty for an imported event.
    review = models.CharField(max_length=8, choices=Review, blank=True)
    imported_from = models.CharField(max_length=300, blank=True)
    # For the target, the sample at which its episode begins. Events of one episode share it.
    episode_start = models.BigIntegerField(null=True)
