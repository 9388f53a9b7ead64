"""Decides on files from outside a participant's consent.

A file is refused if that is the participant's own wish. Otherwise it is quarantined, in the state
"held", until a coordinator decides.
"""

from django.db import transaction
from django.utils import timezone

from ingest.jobs import ingest_job, sensors_job
from ingest.models import Recording, SensorFile
from studyapp import audit
from studyapp.errors import Conflict, Unwanted
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Participant, Study, User
from studyapp.participants.consented_period import ClosedPeriod, first_closed_period

File = Recording | SensorFile
HELD = Recording.State.HELD
MOST_LISTED = 200


def refuse_if_unwanted(recording: Recording) -> None:
    """Raise Unwanted if the recording is from a time that the participant closed."""
    closed = _objection(recording)
    # With no time to go by, it may be from before they said so. Only withdrawal is sure enough.
    sure = _has_a_time(recording) or recording.participant.status == Participant.Status.WITHDRAWN
    if closed and closed.final and sure:
        raise Unwanted(f"{recording.name}: it is not kept, since {closed.reason}.")


def reason_to_quarantine(recording: Recording) -> str:
    """Return why the recording must be quarantined, or "" if it need not be."""
    closed = _objection(recording)
    if closed and (closed.final or not recording.released):
        return quarantine_message(closed)
    return ""


def quarantine_message(closed: ClosedPeriod) -> str:
    """Return the sentence that tells a coordinator why a file is quarantined."""
    reason = f"for part of it {closed.reason}" if closed.final else closed.reason
    return f"It is quarantined, since {reason}."


def stopped_files(participant: Participant) -> list[File]:
    """Return the participant's files that are quarantined or have failed."""
    states = [HELD, Recording.State.FAILED]
    recordings = participant.recordings.filter(needs_attention=True, state__in=states)
    sensors = participant.sensor_files.filter(state__in=states)
    return [*recordings.order_by("pk")[:MOST_LISTED], *sensors.order_by("pk")[:MOST_LISTED]]


@transaction.atomic
def release(file: File, by: User) -> None:
    """Let a quarantined file in, at a coordinator's decision."""
    file.released = True
    if isinstance(file, Recording) and reason_to_quarantine(file):
        raise Conflict(
            "It runs into a time that the participant closed, so it can only be removed."
        )
    audit.record(file.study, by, "release", f"{file.kind} {file.pk}", about=file.participant_id)
    _let_in(file)


@transaction.atomic
def retry_failed(recording: Recording, by: User) -> None:
    """Process a failed recording again, at a coordinator's decision."""
    study, subject = recording.study, f"recording {recording.pk}"
    audit.record(study, by, "retry", subject, about=recording.participant_id)
    study.jobs.filter(kind="ingest", subject=str(recording.pk), state=Job.State.FAILED).delete()
    _let_in(recording)


def reconsider_quarantined(participant: Participant) -> None:
    """Let in any quarantined files that the participant's consent now covers."""
    for recording in participant.recordings.filter(needs_attention=True, state=HELD):
        if reason := reason_to_quarantine(recording):
            participant.recordings.filter(pk=recording.pk).update(error=reason)
        else:
            _let_in(recording)
    for file in participant.sensor_files.filter(state=HELD):
        _let_in(file)  # Reading it decides again.


def read_again_with_new_columns(before: Study, study: Study) -> None:
    """Queue the files that failed, if the study now says more about their columns."""
    if before.sensor_columns != study.sensor_columns:
        for file in study.sensor_files.filter(state=Recording.State.FAILED):
            queue_processing(file)


def queue_processing(file: File) -> None:
    """Queue the job that decodes a recording or reads a sensor file."""
    if isinstance(file, Recording):
        enqueue(ingest_job, file.study, file.pk)
    else:  # One at a time for a participant, since each looks at what the others stored.
        earlier = file.study.jobs.filter(kind=sensors_job.name, subject=str(file.pk))
        earlier.filter(state=Job.State.FAILED).delete()
        enqueue(sensors_job, file.study, file.pk, lane=f"sensors/{file.participant_id}")


def _let_in(file: File) -> None:
    file.state, file.error = Recording.State.WAITING, ""
    file.save(update_fields=["state", "error", "released"])
    queue_processing(file)


def _has_a_time(recording: Recording) -> bool:
    return recording.started_at is not None and not recording.clock_is_impossible


def _objection(recording: Recording) -> ClosedPeriod | None:
    if recording.started_at is None or recording.clock_is_impossible:
        return first_closed_period(
            recording.participant, recording.uploaded_at or timezone.now(), None
        )
    end = recording.time_at(recording.samples)
    return first_closed_period(recording.participant, recording.started_at, end)
