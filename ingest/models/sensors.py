"""The tables for files of sensor data, and for the readings taken from them."""

from django.db import models
from django.db.models import Q

from ingest.models.recordings import Device, Recording
from studyapp.models import Participant, Study


class SensorFile(models.Model):
    """One file of sensor data that was received.

    Its bytes are kept only until all its audio and readings are stored, since a download can
    also hold locations.
    """

    kind = "sensors"

    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="sensor_files")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="sensor_files")
    device = models.ForeignKey(Device, models.SET_NULL, null=True, related_name="sensor_files")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    name = models.CharField(max_length=1000)
    sha256 = models.CharField(max_length=64)
    # As given with it. Only a table whose times count from zero needs this.
    started_at = models.DateTimeField(null=True)
    state = models.CharField(max_length=8, choices=Recording.State, default=Recording.State.WAITING)
    error = models.TextField(blank=True)
    warning = models.TextField(blank=True)
    # What was not read, and why, a line each.
    passed_over = models.TextField(blank=True)
    # What its import said its columns mean, beyond the study's `sensor_columns`.
    columns = models.TextField(blank=True)
    released = models.BooleanField(default=False)
    # A ZIP has been replaced by the tables that are needed from it.
    is_stripped = models.BooleanField(default=False)
    # While it is held: its first and last reading.
    held_from = models.DateTimeField(null=True)
    held_until = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "sha256"], name="same_sensors_once")
        ]
        indexes = [models.Index(fields=["study"], condition=~Q(error=""), name="sensors_to_check")]

    @property
    def original_key(self) -> str:
        return f"studies/{self.study_id}/unread/{self.sha256}"

    def recordings(self) -> models.QuerySet[Recording]:
        """Return the recordings that came out of it, if it is a ZIP."""
        if not self.name.lower().endswith(".zip"):
            return Recording.objects.none()
        return self.participant.recordings.filter(
            name__startswith=f"{self.name}/", uploaded_at__gte=self.uploaded_at
        )

    @property
    def all_columns(self) -> str:
        return f"{self.study.sensor_columns}\n{self.columns}"

    @property
    def notices(self) -> list[str]:
        return [*filter(None, [self.warning]), *self.passed_over.splitlines()]


class SensorChunk(models.Model):
    """One sensor's readings from one file, within one hour of the clock."""

    file = models.ForeignKey(SensorFile, models.CASCADE, related_name="chunks")
    participant = models.ForeignKey(
        Participant, models.CASCADE, db_index=False, related_name="sensor_chunks"
    )
    sensor = models.CharField(max_length=16)
    # "watch" or "headphones", where an app says that it was not the phone's own sensor, and
    # "second" for readings from the same time as another device's.
    place = models.CharField(max_length=24, blank=True)
    # Only for acceleration, and not known for what release 0.1 stored.
    has_gravity = models.BooleanField(null=True)
    started_at = models.DateTimeField()
    ended_at = models.DateTimeField()
    count = models.PositiveIntegerField()
    key = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    last_value = models.FloatField()
    # Minutes with enough readings to judge, and those of them in which it seems not to be worn.
    minutes = models.PositiveSmallIntegerField()
    idle_minutes = models.PositiveSmallIntegerField()

    class Meta:
        indexes = [models.Index(fields=["participant", "started_at"], name="readings_by_time")]
