import time

from django.conf import settings

from studyapp.celery import app
from studyapp.jobs.queueing import send
from studyapp.jobs.running import requeue_stalled, run, runnable
from studyapp.models import Job
from studyapp.parts import run_steps

DRAIN_SECONDS = 15
RESENT_PER_QUEUE = 16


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
    for queue in {queue for _, queue, _ in settings.TUSSIS_PARTS["jobs"].values()}:
        for job in runnable(queue)[:RESENT_PER_QUEUE]:
            send(job)
    run_steps("periodic")
