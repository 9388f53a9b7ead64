"""What the answers add up to. These rows can always be worked out again."""

from django.db import models

from annotation.models.answers import Answer
from annotation.models.labels import LabelledSpan
from ingest.models import Clip, Recording
from studyapp.models import Participant, Study


class ClipStatus(models.Model):
    clip = models.OneToOneField(Clip, models.CASCADE, primary_key=True, related_name="status")
    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="clip_statuses")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="clip_statuses")
    relevant = models.BooleanField(null=True)
    fine_answer = models.ForeignKey(Answer, models.SET_NULL, null=True, related_name="+")
    # Its recording's labels were imported as complete.
    imported = models.BooleanField(default=False)
    flag = models.CharField(max_length=8, blank=True)
    flag_upheld = models.BooleanField(default=False)
    # The training label. None is unknown, as after a coarse Yes alone.
    cough = models.BooleanField(null=True)
    labelled_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["study", "labelled_at"], name="clips_by_label_time")]

    @property
    def fully_marked(self) -> bool:
        return self.imported or self.fine_answer_id is not None

    @property
    def coughs_are_known(self) -> bool:
        """Where no cough is marked in this clip, there was none."""
        return not self.flag and (self.fully_marked or self.relevant is False)


class Event(LabelledSpan):
    """One episode, however many clips and imports marked it."""

    class Origin(models.TextChoices):
        ANNOTATION = "annotation"
        IMPORT = "import"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="events")
    origin = models.CharField(max_length=16, choices=Origin)
