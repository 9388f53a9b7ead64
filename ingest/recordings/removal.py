"""Removes a recording that was sent by mistake. Unlike erasure, it leaves no tombstone."""

from django.db import transaction

from ingest import hooks
from ingest.adherence.totals import recount
from ingest.models import Recording
from ingest.recordings.start_times import overlapping, recheck_overlaps
from studyapp import audit
from studyapp.errors import Conflict
from studyapp.models import Job, User
from studyapp.server.storage import delete_on_commit


@transaction.atomic
def remove_recording(recording: Recording, by: User) -> None:
    """Delete a recording and its files. Later apps refuse if work would be lost with it."""
    remove_without_recounting(recording, by)
    recount(recording.participant)


@transaction.atomic
def remove_without_recounting(recording: Recording, by: User) -> None:
    """Do the same, for a caller that removes many and then recounts each participant once."""
    recording.lock()
    jobs = recording.study.jobs.filter(kind="ingest", subject=str(recording.pk))
    if jobs.filter(state=Job.State.RUNNING).exists():
        raise Conflict("This recording is being processed. Try again in a moment.")
    hooks.before_recording_removed.run(recording)
    audit.record(
        recording.study,
        by,
        "remove recording",
        f"recording {recording.pk}",
        about=recording.participant_id,
    )
    neighbours = list(overlapping(recording))
    for key in (recording.original_key, recording.audio_key):
        delete_on_commit(key)
    jobs.delete()
    recording.delete()
    recheck_overlaps(neighbours)
