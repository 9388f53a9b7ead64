"""The only two Celery tasks: one runs a job by its id, and one sweeps up."""

import logging
import time
from datetime import timedelta

from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError

from studyapp import hooks
from studyapp.accounts.sign_in import delete_expired_logins
from studyapp.celery import app
from studyapp.config.tuning import reuse_freed_memory
from studyapp.flags.digest import send_where_due
from studyapp.jobs.kinds import KINDS
from studyapp.jobs.queueing import messages_waiting, queues, send
from studyapp.jobs.running import requeue_stalled, run, runnable
from studyapp.models import Job
from studyapp.server.outages import is_temporary

logger = logging.getLogger(__name__)

DRAIN_SECONDS = 15
RESENT_PER_QUEUE = 16
# A routine job comes for every file or every few minutes, and nothing reads it once it is done.
ROUTINE_KEPT_FOR = timedelta(days=7)


@app.task(name="run_job")
def run_job(job_id: int) -> None:
    """Run a job, then for a while its queue's others, so that a backlog needs few messages."""
    reuse_freed_memory()
    until = time.monotonic() + DRAIN_SECONDS
    if not run(job_id):
        return
    queue = Job.objects.filter(pk=job_id).values_list("queue", flat=True).first()
    while queue and time.monotonic() < until and (job := runnable(queue).first()):
        run(job.pk)


@app.task(name="sweep")
def sweep() -> None:
    """Recover stalled and unannounced jobs, and start periodic work.

    The scheduler calls it at every pulse. A step that fails does not stop the others.
    """
    steps = (
        requeue_stalled,
        _announce_again,
        _delete_old_routine_jobs,
        delete_expired_logins,
        send_where_due,
        *hooks.periodic.members,
    )
    for step in steps:
        try:
            step()
        except Exception as error:
            # An outage fails every step at every pulse, and one line each is enough.
            is_outage = is_temporary(error) or isinstance(error, BrokerError)
            logger.error("A step of the sweep failed: %r", error, exc_info=not is_outage)


def _announce_again() -> None:
    for queue in queues():
        if jobs := list(runnable(queue)[:RESENT_PER_QUEUE]):
            # Only up to a level, or hours of training would leave thousands of messages behind.
            for job in jobs[: max(0, RESENT_PER_QUEUE - messages_waiting(queue))]:
                send(job)


def _delete_old_routine_jobs() -> None:
    old = Job.objects.filter(
        kind__in=[kind.name for kind in KINDS.values() if kind.is_routine],
        created_at__lt=timezone.now() - ROUTINE_KEPT_FOR,
        state=Job.State.DONE,
    )
    Job.objects.filter(pk__in=list(old.values_list("pk", flat=True)[:500])).delete()
