"""Builds a synthetic study through the real pipeline. Each app adds its own steps."""

from itertools import count

from django.db import transaction

from studyapp import hooks
from studyapp.jobs import demo_job
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import finish, finishing, raise_if_failed
from studyapp.models import Job, Study, User
from studyapp.studies.creation import create_study


@transaction.atomic
def start_demo(creator: User | None) -> Study:
    """Create an empty demo study, and queue the job that fills it."""
    slugs = ("demo" if number == 1 else f"demo-{number}" for number in count(1))
    slug = next(slug for slug in slugs if not Study.objects.filter(slug=slug).exists())
    study = create_study(slug, name="Demo study (synthetic)", creator=creator, is_demo=True)
    enqueue(demo_job, study)
    return study


def build_demo(job: Job) -> None:
    """Run each step of the demo, and finish the jobs that it queues before the next."""
    for step in hooks.demo_steps.collect():
        with finishing() as jobs:
            step(job.study, job.report)
        raise_if_failed(jobs)
        # A worker may have got to one of them first, and queued the jobs that follow from it.
        unfinished = job.study.jobs.filter(state__in=["waiting", "running"]).exclude(pk=job.pk)
        while other := unfinished.order_by("pk").first():
            finish(other)
