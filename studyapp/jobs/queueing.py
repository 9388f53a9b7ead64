"""Adds jobs to the job table, and tells the workers of them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import transaction
from django.utils import timezone

from studyapp.celery import app
from studyapp.errors import Conflict
from studyapp.jobs.kinds import KINDS, JobKind
from studyapp.models import Job, Study

logger = logging.getLogger(__name__)

_collected: ContextVar[list[Job] | None] = ContextVar("collected_jobs", default=None)


def queues() -> list[str]:
    """Return the names of the queues that any kind of job uses."""
    return sorted({kind.queue for kind in KINDS.values()})


@transaction.atomic
def enqueue(kind: JobKind | str, study: Study, subject: object = "", *, lane: str = "") -> Job:
    """Add a job, unless the same one is still waiting, and tell the workers on commit.

    `subject` says what to work on, such as a recording's id. Jobs in one `lane` of a study run one
    after another; by default, a lane is one kind and subject.
    """
    if isinstance(kind, str):
        kind = KINDS[kind]
    lane = lane or f"{kind.name}/{subject}"
    same = study.jobs.filter(kind=kind.name, subject=str(subject), state=Job.State.WAITING)
    # Locked, or it could start before this transaction's rows are there to be seen.
    job = same.select_for_update(skip_locked=True, no_key=True).first()
    if job is None:
        job = study.jobs.create(
            kind=kind.name,
            subject=str(subject),
            queue=kind.queue,
            lane=f"{study.pk}/{lane}",
        )
    transaction.on_commit(lambda: _announce(job))
    return job


def retry(job: Job) -> None:
    """Put a failed job back in the queue, as if it were new."""
    again = Job.objects.filter(pk=job.pk, state=Job.State.FAILED).update(
        state=Job.State.WAITING,
        attempts=0,
        stalls=0,
        error="",
        due_at=timezone.now(),
        finished_at=None,
    )
    if not again:
        raise Conflict("Only a failed job can be tried again.")
    transaction.on_commit(lambda: _announce(job))


@contextmanager
def collected() -> Iterator[list[Job]]:
    """Collect the jobs queued inside the block, unsent, for a caller that runs them itself."""
    jobs: list[Job] = []
    previous = _collected.set(jobs)
    try:
        yield jobs
    finally:
        _collected.reset(previous)


def send(job: Job) -> None:
    """Tell the workers of a job. If the broker is away, the sweep tells them later."""
    try:
        app.send_task("run_job", args=[job.pk], queue=job.queue, retry=False)
    except Exception as error:
        # The row is saved, so the sweep sends it again: the caller's request has succeeded.
        logger.warning("Could not tell the workers of job %s yet: %s", job.pk, error)


def messages_waiting(queue: str) -> int:
    """Ask the broker how many messages in a queue no worker has fetched yet."""
    with app.connection_for_write() as broker:
        broker.ensure_connection(max_retries=0)
        channel: Any = broker.default_channel
        return channel.queue_declare(queue).message_count


def _announce(job: Job) -> None:
    jobs = _collected.get()
    if jobs is None:
        send(job)
    else:
        jobs.append(job)
