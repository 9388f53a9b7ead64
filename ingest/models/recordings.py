"""The tables for devices and recordings, and for the segments and clips cut from them."""

from datetime import datetime, timedelta

from django.db import models, transaction
from django.db.models import Case, F, Func, Q, When

from ingest.audio.spans import RATE, Span, to_seconds
from studyapp.models import Participant, Study, User
from studyapp.server.prepared_queries import prepared

NEEDS_ATTENTION = (
    Q(state__in=["failed", "held"])
    | Q(clock_is_impossible=True)
    | Q(overlaps_another=True)
    | Q(started_at=None)
    | ~Q(warning="")
)
# A whole name can be too long for PostgreSQL to index. SQLite needs the numbers written in.
NAME_AS_SORTED = Func(F("name"), template="SUBSTR(%(expressions)s, 1, 400)")
# True of every recording. Only a query that says it can use the indexes of the list's orders, which
# SQLite would otherwise take for any query of a study, in place of better ones.
LISTED = Q(kept_samples__lte=F("samples"))


class Device(models.Model):
    """A watch, phone or PC that uploads for one participant, with its own token."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="devices")
    name = models.CharField(max_length=100, blank=True)
    token_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    revoked_at = models.DateTimeField(null=True)


class PartialUpload(models.Model):
    """A large file on its way. Each part is stored under the byte at which it starts."""

    device = models.ForeignKey(Device, models.CASCADE, related_name="partial_uploads")
    sha256 = models.CharField(max_length=64)
    received = models.PositiveBigIntegerField(default=0)
    starts = models.JSONField(default=list)
    updated_at = models.DateTimeField(auto_now=True, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["device", "sha256"], name="one_on_its_way")]

    def key(self, start: int) -> str:
        return f"studies/{self.device.participant.study_id}/parts/{self.pk}-{start}"


class Recording(models.Model):
    """One audio file that was received. It has an original and a lossless copy in storage."""

    kind = "recording"

    class State(models.TextChoices):
        WAITING = "waiting"
        READY = "ready"
        FAILED = "failed"
        HELD = "held", "Quarantined"  # Outside the consented period. `error` says why.

    class TimeSource(models.TextChoices):
        REQUEST = "request", "given with the upload"
        TABLE = "table", "from a table that came with it"
        NAME = "name", "from the file name"
        NAME_END = "name_end", "worked back from its end, which the file name gives"
        FILE = "file", "from inside the file"
        CORRECTED = "corrected", "set by a coordinator"
        UNKNOWN = "unknown", "not given"

    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="recordings")
    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="recordings"
    )
    device = models.ForeignKey(Device, models.SET_NULL, null=True, related_name="recordings")
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    # Data, never a path: files are stored under their hash.
    name = models.CharField(max_length=1000)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()

    started_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)
    time_source = models.CharField(max_length=16, choices=TimeSource)
    clock_is_impossible = models.BooleanField(default=False)
    overlaps_another = models.BooleanField(default=False)

    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    error = models.TextField(blank=True)
    warning = models.TextField(blank=True)
    # The beginning of `warning`, if that is about the start time. Correcting the start clears it.
    time_warning = models.TextField(blank=True)
    # A coordinator let it in although it was quarantined.
    released = models.BooleanField(default=False)
    needs_attention = models.GeneratedField(
        expression=Case(When(NEEDS_ATTENTION, then=True), default=False),
        output_field=models.BooleanField(),
        db_persist=True,
    )
    # Its lossless copy went through the speech filter, and its original is gone.
    is_filtered = models.BooleanField(default=False)
    audio_sha256 = models.CharField(max_length=64, blank=True)
    microphone = models.CharField(max_length=8, blank=True)  # Empty, dead or clipping.
    samples = models.PositiveBigIntegerField(default=0)
    kept_samples = models.PositiveBigIntegerField(default=0)
    # The study's `cutting` when its clips were last cut. Empty while it is embargoed.
    cut_with = models.CharField(max_length=32, blank=True)
    codec = models.CharField(max_length=32, blank=True)
    source_rate = models.PositiveIntegerField(default=0)
    source_channels = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "sha256"], name="same_bytes_once"),
            models.CheckConstraint(condition=Q(kept_samples__lte=F("samples")), name="kept_of_all"),
        ]
        indexes = [
            models.Index(fields=["participant", "ended_at"], name="recordings_by_time"),
            models.Index(fields=["participant", "started_at", "id"], name="recordings_by_start"),
            models.Index(fields=["study", "-id"], name="recordings_newest_first"),
            models.Index(fields=["participant", "-id"], name="own_newest_first"),
            models.Index(fields=["study"], condition=Q(needs_attention=True), name="to_check"),
            models.Index(fields=["study", "cut_with", "uploaded_at"], name="recordings_by_cut"),
            models.Index("study", "started_at", "id", condition=LISTED, name="listed_by_start"),
            models.Index("study", NAME_AS_SORTED, "id", condition=LISTED, name="listed_by_name"),
            models.Index("study", "uploaded_at", "id", condition=LISTED, name="listed_by_arrival"),
        ]

    def __str__(self) -> str:
        return self.name

    def key(self, folder: str, suffix: str = "") -> str:
        """Return the storage key of one of this recording's files, which is made from its hash."""
        return f"studies/{self.study_id}/{folder}/{self.sha256[:2]}/{self.sha256}{suffix}"

    @property
    def original_key(self) -> str:
        return self.key("originals")

    @property
    def audio_key(self) -> str:
        return self.key("audio", ".flac")

    @property
    def neutral_name(self) -> str:
        """What stands in for the name in a study that hides file names."""
        return f"recording-{self.pk}"

    @property
    def is_embargoed(self) -> bool:
        """Whether only its participant may hear it, until the study's embargo on new audio ends."""
        return self.state == self.State.READY and not self.cut_with

    @property
    def duration_s(self) -> float | None:
        return to_seconds(self.samples) if self.state == self.State.READY else None

    @property
    def kept_share(self) -> float | None:
        return self.kept_samples / self.samples if self.samples else None

    @property
    def notices(self) -> list[str]:
        """What a coordinator should know about it, as sentences."""
        notices = [self.warning] if self.warning else []
        if self.started_at is None:
            notices.append("Its start time is unknown.")
        if self.clock_is_impossible:
            notices.append("Its start time cannot be right. Check the device's clock.")
        if self.overlaps_another:
            notices.append("It overlaps another recording of this participant in time.")
        return notices

    def time_at(self, sample: int) -> datetime | None:
        """Return the wall-clock time of a sample, or None if the start is unknown."""
        return self.started_at and self.started_at + timedelta(seconds=sample / RATE)

    @transaction.atomic
    def was_deleted(self) -> bool:
        """Say whether its row has gone, after waiting for any erasure of it that has begun."""
        return not _locked(self.pk)

    def lock(self) -> None:
        """Make others that lock this recording wait until the transaction ends."""
        _locked(self.pk)


@prepared
def _locked(recording_id: int) -> models.QuerySet[Recording, int]:
    own = Recording.objects.select_for_update(no_key=True).filter(pk=recording_id)
    return own.values_list("pk", flat=True)


class SpanOfRecording(models.Model):
    """The base of rows that cover part of a recording, in samples from its start."""

    start = models.PositiveBigIntegerField()
    end = models.PositiveBigIntegerField()

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(condition=Q(start__lt=F("end")), name="%(class)s_has_length")
        ]

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)

    @property
    def start_s(self) -> float:
        return to_seconds(self.start)

    @property
    def end_s(self) -> float:
        return to_seconds(self.end)

    @property
    def duration_s(self) -> float:
        return to_seconds(self.end - self.start)


class Segment(SpanOfRecording):
    """A stretch that silence removal kept."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="segments")


class Clip(SpanOfRecording):
    """Up to ten seconds of a recording, which an annotator hears as one piece."""

    class Kind(models.TextChoices):
        KEPT = "kept"
        SAMPLE = "silence_sample"
        # Handed out as a sample of what other settings removed, so it measures nothing now.
        FORMER_SAMPLE = "former_sample"
        # Made for a quick check as it was handed out. It lies over the others, and no cut moves it.
        EXCERPT = "excerpt"

    kind = models.CharField(max_length=16, choices=Kind, default=Kind.KEPT)
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="clips")
