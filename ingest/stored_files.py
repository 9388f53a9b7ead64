"""Lists the files that ingest keeps in storage, for backups and `tussis verify`."""

from collections.abc import Iterator

from ingest.models import PartialUpload, Recording, SensorChunk
from studyapp.models import Study
from studyapp.server.verification import StoredFile


def files_of(study: Study) -> Iterator[StoredFile]:
    """Yield a study's originals, lossless copies, sensor files and parts of uploads."""
    for recording in study.recordings.only(
        "study", "sha256", "audio_sha256", "is_filtered"
    ).iterator():
        if not recording.is_filtered:
            yield StoredFile(recording.original_key, recording.sha256)
        yield StoredFile(recording.audio_key, recording.audio_sha256, bool(recording.audio_sha256))
    for file in study.sensor_files.exclude(state=Recording.State.READY):
        yield StoredFile(file.original_key, "" if file.is_stripped else file.sha256)
    readings = SensorChunk.objects.filter(participant__study=study)
    yield from (StoredFile(*row) for row in readings.values_list("key", "sha256").iterator())
    for upload in PartialUpload.objects.filter(device__participant__study=study):
        for start in (*upload.starts, upload.received):
            yield StoredFile(upload.key(start), required=False)
