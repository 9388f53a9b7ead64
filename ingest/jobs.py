"""The background jobs of ingest. `studyapp.jobs.kinds` explains the decorator."""

from studyapp.jobs.kinds import job
from studyapp.models import Job


def _decode_ahead(row: Job) -> object:
    from ingest.recordings.processing import decode_ahead

    return decode_ahead(row)


@job("ingest", title="Process a recording", queue="ingest", routine=True, prepare=_decode_ahead)
def ingest_job(row: Job) -> None:
    from ingest.recordings.processing import process_recording

    process_recording(row)


@job("recut", title="Cut recordings into clips", queue="ingest")
def recut_job(row: Job) -> None:
    from ingest.recordings.cutting import cut_outdated_recordings

    cut_outdated_recordings(row)


@job("sensors", title="Read sensor data", queue="ingest", routine=True)
def sensors_job(row: Job) -> None:
    from ingest.sensors.storing import read_sensor_file

    read_sensor_file(row)
