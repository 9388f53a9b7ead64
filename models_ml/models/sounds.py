"""The tables behind the Sounds page. They can always be worked out again."""

from django.db import models
from django.db.models import Q

from ingest.models import Recording, SpanOfRecording
from studyapp.models import Participant, Study


class Sound(SpanOfRecording):
    """One tile: an episode or other event that people marked, or one of the model's detections.

    It copies all that the page filters and sorts by, so that one index answers each request.
    """

    class FoundBy(models.TextChoices):
        ANNOTATION = "annotation"
        IMPORT = "import"
        MODEL = "model"

    class Verdict(models.TextChoices):
        """What people said of a detection."""

        CONFIRMED = "confirmed"
        REJECTED = "rejected"
        OF_ANOTHER = "of_another", "Someone else's"

    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="sounds")
    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="sounds"
    )
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="sounds")
    label_key = models.CharField(max_length=60)
    found_by = models.CharField(max_length=10, choices=FoundBy)
    source = models.CharField(max_length=16, blank=True)
    coughs = models.PositiveIntegerField(null=True)
    # For what people marked, that of the detection which it overlaps, if there is one.
    score = models.FloatField(null=True)
    # Empty for what people marked, and for a detection that nobody has checked.
    verdict = models.CharField(max_length=10, choices=Verdict, blank=True)
    # What people's marks rest on: one of `annotation.models.Review`.
    review = models.CharField(max_length=8, blank=True)
    # Unix seconds, or 0 if the recording has no believable time, so that it sorts as the oldest.
    at = models.FloatField()
    # By the participant's clock.
    day = models.DateField(null=True)
    hour = models.PositiveSmallIntegerField(null=True)

    class Meta(SpanOfRecording.Meta):
        indexes = [
            models.Index(
                fields=[
                    *("study", "at", "id", "label_key", "found_by", "verdict"),
                    *("source", "day", "hour", "score"),
                ],
                name="sounds_by_time",
            ),
            models.Index(
                fields=[
                    *("study", "label_key", "at", "id", "found_by", "verdict"),
                    *("source", "day", "hour", "score"),
                ],
                name="sounds_by_label",
            ),
            models.Index(fields=["participant", "at", "id"], name="own_sounds_by_time"),
            models.Index(
                fields=[
                    *("study", "score", "id", "label_key", "found_by", "verdict"),
                    *("source", "day", "hour"),
                ],
                condition=Q(score__isnull=False),
                name="sounds_by_score",
            ),
        ]


class SoundListing(models.Model):
    """When a participant's sounds were last listed, and from which revision of their data."""

    participant = models.OneToOneField(
        Participant, models.CASCADE, primary_key=True, related_name="sound_listing"
    )
    revision = models.PositiveIntegerField()
    listed_at = models.DateTimeField()
