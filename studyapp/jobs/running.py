"""Runs jobs, in a Celery worker or in the command that asked for them."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import DatabaseError, IntegrityError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from studyapp.errors import Refusal
from studyapp.jobs import erase_job
from studyapp.jobs.kinds import KINDS
from studyapp.jobs.queueing import collected
from studyapp.models import Job
from studyapp.server.outages import is_temporary

logger = logging.getLogger(__name__)

PULSE = timedelta(seconds=settings.TUSSIS_PULSE_SECONDS)
STALLED_AFTER = 6 * PULSE
MOST_STALLS = 5
# About a week of tries, since a disk may fill on a Friday.
LONGEST_WAIT, MOST_ATTEMPTS = 30 * PULSE, 2000


class Postponed(Exception):
    """The job cannot finish now, and should start again shortly."""


def runnable(queue: str) -> QuerySet[Job]:
    """Return the queue's waiting jobs that are due and whose lane is free, oldest first."""
    busy_lanes = Job.objects.filter(state=Job.State.RUNNING).values("lane")
    return (
        Job.objects.filter(state=Job.State.WAITING, queue=queue, due_at__lte=timezone.now())
        .exclude(lane__in=busy_lanes)
        .order_by("due_at")
    )


def run(job_id: int, *, retries: bool = True) -> bool:
    """Run a job if it is waiting and its lane is free, and return whether it ran.

    With `retries`, a job that meets a temporary fault waits and is tried again.
    """
    with claimed(job_id) as job:
        if job:
            run_claimed(job, retries=retries)
    return job is not None


@contextmanager
def claimed(job_id: int) -> Iterator[Job | None]:
    """Claim a job and keep its heartbeat going, or give None if it cannot be claimed.

    A job that has not ended when the block does, as after Ctrl-C, goes back to waiting.
    """
    job = _claim(job_id)
    if job is None:
        yield None
        return
    try:
        with _heartbeat(job):
            yield job
    finally:
        if job.state == Job.State.RUNNING:
            _own(job).update(state=Job.State.WAITING)


def run_claimed(job: Job, *, retries: bool) -> None:
    """Run a job that this process has claimed, and record how it ended."""
    if job.study.deleted_at and job.kind != erase_job.name:
        _end(job, Job.State.DONE)  # Whatever it wrote would only have to be deleted.
        return
    try:
        result = KINDS[job.kind].run(job)
    except Postponed as why:
        due_at = timezone.now() + 3 * PULSE
        _own(job).update(state=Job.State.WAITING, progress=str(why), due_at=due_at)
    except Refusal as refusal:
        _end(job, Job.State.FAILED, error=str(refusal))
    except Exception as error:
        logger.exception("Job %s (%s) failed", job.pk, job.kind)
        reason = f"{type(error).__name__}: {error}"
        connection.close_if_unusable_or_obsolete()
        if retries and is_temporary(error) and job.attempts < MOST_ATTEMPTS:
            due_at = timezone.now() + min(job.attempts**2 * PULSE, LONGEST_WAIT)
            _own(job).update(state=Job.State.WAITING, error=reason, due_at=due_at)
        else:
            _end(job, Job.State.FAILED, error=reason)
    else:
        _end(job, Job.State.DONE, error="", result=result or {})


def finish(job: Job) -> Job:
    """Run a job here, or wait for the worker that got to it first."""
    while True:
        run(job.pk, retries=False)
        try:
            job.refresh_from_db()
        except Job.DoesNotExist:  # It went with its subject, which was erased or removed.
            return job
        if job.is_over:
            return job
        time.sleep(0.2)
        requeue_stalled()


@contextmanager
def finishing(on_step: Callable[[int, int], None] | None = None) -> Iterator[list[Job]]:
    """On leaving the block, finish the jobs queued inside it and those that they queue."""
    with collected() as jobs:
        yield jobs
        for done, job in enumerate(jobs, 1):
            finish(job)
            if on_step:
                on_step(done, len(jobs))


def raise_if_failed(jobs: list[Job]) -> None:
    """Raise a Refusal with the errors of any of these jobs that failed."""
    errors = [job.error for job in jobs if job.state == Job.State.FAILED]
    if errors:
        raise Refusal("\n".join(errors))


def requeue_stalled() -> None:
    """Put running jobs with no recent heartbeat back in the queue, or fail them at last."""
    stalled = Job.objects.filter(
        state=Job.State.RUNNING, alive_at__lt=timezone.now() - STALLED_AFTER
    )
    if stalled.exists():
        stalled.filter(stalls__gte=MOST_STALLS - 1).update(
            state=Job.State.FAILED,
            finished_at=timezone.now(),
            error=f"The worker stopped {MOST_STALLS} times on this job. It may be out of memory.",
        )
        stalled.update(state=Job.State.WAITING, stalls=F("stalls") + 1)


def _claim(job_id: int) -> Job | None:
    waiting = Job.objects.filter(pk=job_id, state=Job.State.WAITING)
    if not waiting.exists():
        return None
    # The constraint on lanes refuses the update while another job runs in this one.
    with suppress(IntegrityError), transaction.atomic():
        if waiting.update(
            state=Job.State.RUNNING, attempts=F("attempts") + 1, alive_at=timezone.now()
        ):
            return Job.objects.select_related("study").get(pk=job_id)
    return None


def _own(job: Job) -> QuerySet[Job]:
    """Select the job's row, unless it was taken for stalled and given to another worker."""
    return Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, attempts=job.attempts)


def _end(job: Job, state: str, **fields: Any) -> None:
    _own(job).update(state=state, finished_at=timezone.now(), progress="", **fields)
    job.state = state


@contextmanager
def _heartbeat(job: Job) -> Iterator[None]:
    stopped = threading.Event()

    def beat() -> None:
        while not stopped.wait(PULSE.total_seconds()):
            with suppress(DatabaseError):
                _own(job).update(alive_at=timezone.now())
            connection.close()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()
