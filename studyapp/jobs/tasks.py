import time
from datetime import timedelta

from django.utils import timezone

from studyapp.celery import app
from studyapp.jobs.queueing import queues, send
from studyapp.jobs.running import requeue_stalled, run, runnable
from studyapp.models import Job
from studyapp.parts import run_steps

DRAIN_SECONDS = 15
RESENT_PER_QUEUE = 16
# One comes for every file or every few minutes, and nothing reads it once it is done.
ROUTINE_KINDS = ("ingest", "sensors", "score", "summary", "measure")
ROUTINE_KEPT_FOR = timedelta(days=7)


@app.task(name="run_job")
def run_job(job_id: int) -> None:
    """Runs a job, then for a while its queue's others, so a backlog needs few messages."""
    until = time.monotonic() + DRAIN_SECONDS
    if not run(job_id):
        return
    queue = Job.objects.filter(pk=job_id).values_list("queue", flat=True).first()
    while queue and time.monotonic() < until and (job := runnable(queue).first()):
        run(job.pk)


@app.task(name="sweep")
def sweep() -> None:
    requeue_stalled()
    for queue in queues():
        for job in runnable(queue)[:RESENT_PER_QUEUE]:
            send(job)
    old = Job.objects.filter(
        kind__in=ROUTINE_KINDS, created_at__lt=timezone.now() - ROUTINE_KEPT_FOR
    )
    Job.objects.filter(
        pk__in=list(old.filter(state=Job.State.DONE).values_list("pk", flat=True)[:500])
    ).delete()
    run_steps("periodic")
