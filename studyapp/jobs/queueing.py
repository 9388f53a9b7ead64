"""Asking for work to be done."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from studyapp.celery import app
from studyapp.errors import Conflict
from studyapp.models import Job, Study

logger = logging.getLogger(__name__)

_collected: ContextVar[list[Job] | None] = ContextVar("collected_jobs", default=None)


def queues() -> list[str]:
    return sorted({queue for _, queue, _ in settings.TUSSIS_PARTS["jobs"].values()})


@transaction.atomic
def enqueue(kind: str, study: Study, subject: object = "", *, lane: str = "") -> Job:
    """Adds a job, unless the same one is still waiting."""
    same = study.jobs.filter(kind=kind, subject=str(subject), state=Job.State.WAITING)
    # Locked, or it could start before this transaction's rows are there to be seen.
    job = same.select_for_update(skip_locked=True, no_key=True).first()
    if job is None:
        job = study.jobs.create(
            kind=kind,
            subject=str(subject),
            queue=settings.TUSSIS_PARTS["jobs"][kind][1],
            lane=f"{study.pk}/{lane or f'{kind}/{subject}'}",
        )
    transaction.on_commit(lambda: _announce(job))
    return job


def retry(job: Job) -> None:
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
    """Keeps back the jobs queued inside it, for a caller that will run them itself."""
    jobs: list[Job] = []
    previous = _collected.set(jobs)
    try:
        yield jobs
    finally:
        _collected.reset(previous)


def send(job: Job) -> None:
    try:
        app.send_task("run_job", args=[job.pk], queue=job.queue, retry=False)
    except Exception as error:
        # The row is saved, so the sweep sends it again: the caller's request has succeeded.
        logger.warning("Could not tell the workers of job %s yet: %s", job.pk, error)


def _announce(job: Job) -> None:
    jobs = _collected.get()
    if jobs is None:
        send(job)
    else:
        jobs.append(job)
