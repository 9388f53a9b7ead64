"""Erases a participant's data. STEPS orders the hooks with which each app does its part.

A step deletes files before their rows, so that a job that was cut short finds what is left.
The copies that a database or a bucket keeps of what was deleted go last: see `finishing`.
"""

import secrets
from datetime import datetime

from django.db import transaction
from django.utils import timezone

from studyapp import audit, hooks
from studyapp.erasure import whole_study
from studyapp.erasure.finishing import finish_erasures, remove_copies
from studyapp.erasure.tombstones import remember_erased
from studyapp.errors import Refusal
from studyapp.jobs import erase_job
from studyapp.jobs.queueing import enqueue
from studyapp.models import Erasure, Job, Participant, User
from studyapp.participants.enrollment import code_key
from studyapp.participants.lifecycle import change_status

STEPS = (
    # These two first, while the recordings are still there to say what is the participant's.
    hooks.erase_exports,
    hooks.erase_from_models,
    # For each recording, this first runs ingest's own hook, `before_recording_erased`.
    hooks.erase_recordings,
    hooks.erase_measures,
    hooks.retrain_after_erasure,
    # Again, for any export that was finished meanwhile.
    hooks.erase_exports,
)


@transaction.atomic
def request_erasure(
    participant: Participant,
    by: User | str,
    *,
    period: tuple[datetime, datetime] | None = None,
    recording: int | None = None,
) -> tuple[Erasure, Job]:
    """Record a request to erase a period, one recording, or with neither, everything.

    Returns the request and the job that carries it out. `by` is a coordinator, or words that say
    who asked.
    """
    study = participant.study
    user = by if isinstance(by, User) else None
    erasure = Erasure(
        study=study,
        number=secrets.token_hex(12),
        scope=Erasure.Scope.EVERYTHING,
        asked_by="a coordinator" if user else str(by),
        participant=participant,
    )
    if period:
        if not period[0] < min(period[1], timezone.now()):
            raise Refusal("The period must begin in the past, and before it ends.")
        erasure.scope, erasure.since, erasure.until = Erasure.Scope.PERIOD, *period
        participant.pauses.create(start=period[0], end=min(period[1], timezone.now()), erased=True)
    elif recording is not None:
        erasure.scope, erasure.recording_number = Erasure.Scope.RECORDING, recording
    else:
        change_status(participant, Participant.Status.WITHDRAWN, user)
    erasure.save()
    audit.record(study, user, "erase", erasure.scope, about=participant.pk)
    return erasure, enqueue(erase_job, study, erasure.pk, lane="erase")


def carry_out_erasure(job: Job) -> None:
    """Run every step of an erasure, and turn its request into an anonymous receipt.

    The receipt says "done" now, or if a long read holds on to the rows, once that has ended.
    """
    erasure = job.study.erasures.get(pk=job.subject)
    if not erasure.removed_at:
        try:
            if erasure.scope == Erasure.Scope.STUDY:
                whole_study.delete_rows_and_files(erasure, job)
            else:
                _delete_rows_and_files(erasure)
            remove_copies(erasure)
        except PermissionError as error:
            raise Refusal(
                f"The erasure is not finished. {error} Tussis tries again every hour."
            ) from None
    finish_erasures()


def _delete_rows_and_files(erasure: Erasure) -> None:
    study, participant = erasure.study, erasure.participant
    if participant:
        for step in STEPS:
            step.run(erasure, participant)
    with transaction.atomic():
        study.lock()
        if participant and erasure.scope == Erasure.Scope.EVERYTHING:
            remember_erased(study, "code", code_key(participant.code))
            participant.delete()
        study.summaries.all().delete()
        erasure.participant = erasure.recording_number = erasure.since = erasure.until = None
        erasure.save(update_fields=["participant", "recording_number", "since", "until"])
