"""Erases a participant's recordings and sensor data."""

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet

from ingest import hooks
from ingest.adherence.totals import recount
from ingest.devices.partial_uploads import discard_upload
from ingest.models import PartialUpload, Recording, SensorChunk
from ingest.recordings.start_times import recheck_overlaps
from ingest.sensors import chunks
from ingest.sensors.formats.readings import microseconds
from ingest.sensors.removal import discard_unread
from studyapp.erasure.tombstones import remember_erased
from studyapp.models import Erasure, Participant


def recordings_in(erasure: Erasure, participant: Participant) -> QuerySet[Recording]:
    """Return the participant's recordings that an erasure covers."""
    recordings = participant.recordings.all()
    if erasure.scope == Erasure.Scope.RECORDING:
        return recordings.filter(pk=erasure.recording_number or 0)
    if erasure.since and erasure.until:
        # One that only reaches into the period goes whole, and so does one that may lie in it.
        reaches = Q(ended_at__gt=erasure.since) | Q(started_at__gte=erasure.since)
        timeless = Q(started_at=None) | Q(clock_is_impossible=True)
        return recordings.filter(
            (reaches & Q(started_at__lt=erasure.until) & ~timeless)
            | (timeless & Q(uploaded_at__gte=erasure.since))
        )
    return recordings


def erase_recordings(erasure: Erasure, participant: Participant) -> None:
    """Erase the recordings, sensor readings and partial uploads that an erasure covers."""
    while recording := recordings_in(erasure, participant).first():
        _erase_recording(erasure, recording)
    if erasure.scope != Erasure.Scope.RECORDING:
        _erase_sensor_data(erasure, participant)
        for upload in PartialUpload.objects.filter(device__participant=participant):
            discard_upload(upload)
    recheck_overlaps(list(participant.recordings.filter(overlaps_another=True)))
    recount(participant)


@transaction.atomic
def _erase_recording(erasure: Erasure, recording: Recording) -> None:
    study = erasure.study
    study.lock()
    recording.lock()
    erasure.refresh_from_db(fields=["counts"])
    hooks.before_recording_erased.run(erasure, recording)
    for key in (recording.original_key, recording.audio_key):
        default_storage.delete(key)
    # What could not be read of the ZIP that it came in may be another microphone's audio of it.
    for file in recording.participant.sensor_files.filter(state=Recording.State.FAILED):
        if recording.name.startswith(f"{file.name}/"):
            discard_unread(file)
    remember_erased(study, "file", recording.sha256)
    study.jobs.filter(kind="ingest", subject=str(recording.pk)).delete()
    recording.delete()
    erasure.count("recordings", 1)


def _erase_sensor_data(erasure: Erasure, participant: Participant) -> None:
    touched = participant.sensor_chunks.all()
    files = participant.sensor_files.all()
    if erasure.since and erasure.until:
        touched = touched.filter(started_at__lt=erasure.until, ended_at__gte=erasure.since)
        # The times in a file that failed are not known, so it may lie in the period.
        files = files.filter(
            Q(state="failed", uploaded_at__gte=erasure.since)
            | Q(state="held", held_from__lt=erasure.until, held_until__gte=erasure.since)
        )
    for chunk in touched.select_related("file"):
        _erase_readings(erasure, chunk)
    for file in files:
        with transaction.atomic():
            default_storage.delete(file.original_key)
            if erasure.scope == Erasure.Scope.EVERYTHING:
                remember_erased(file.study, "file", file.sha256)
            erasure.count("sensor files", 1)
            discard_unread(file)


@transaction.atomic
def _erase_readings(erasure: Erasure, chunk: SensorChunk) -> None:
    kept: list[SensorChunk] = []
    if erasure.since and erasure.until and default_storage.exists(chunk.key):
        readings = chunks.load(chunk)
        since = microseconds(erasure.since)
        until = microseconds(erasure.until)
        outside = (readings.times < since) | (readings.times >= until)
        if outside.all():
            return
        kept = SensorChunk.objects.bulk_create(
            chunks.write_chunks(chunk.file, readings.where(outside))
        )
    default_storage.delete(chunk.key)
    erasure.count("sensor readings", chunk.count - sum(part.count for part in kept))
    chunk.delete()
