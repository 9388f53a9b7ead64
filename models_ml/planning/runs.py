"""Runs the simulators that read a study's data as jobs, and keeps the latest result of each."""

from collections.abc import Callable, Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone

from models_ml.jobs import plan_job
from models_ml.models import PlanningRun
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Erasure, Job, Participant, Study

# Takes a study, a request and a function that reports progress. It returns JSON, or refuses.
Simulator = Callable[[Study, Mapping[str, Any], Callable[[str], None]], dict[str, Any]]


@transaction.atomic
def ask_for(study: Study, kind: str, request: Mapping[str, Any]) -> None:
    """Queue a simulation, in place of the last one of its kind."""
    study.lock()
    study.planning_runs.filter(kind=kind).delete()
    study.planning_runs.create(kind=kind, request=request)
    enqueue(plan_job, study, kind)


def latest(study: Study, kind: str) -> dict[str, object]:
    """Return the `simulation` and `job` that `progress.html` shows. Either may be None."""
    simulation = study.planning_runs.filter(kind=kind).first()
    jobs = study.jobs.filter(kind=plan_job.name, subject=kind).order_by("pk")
    is_unfinished = simulation is not None and simulation.finished_at is None
    return {"simulation": simulation, "job": jobs.last() if is_unfinished else None}


def run(job: Job, simulator: Simulator) -> None:
    """Run the simulation that was asked for, and store it unless it was replaced or erased."""
    simulation = job.study.planning_runs.filter(kind=job.subject, finished_at=None).first()
    if simulation is None:
        return
    outcome: dict[str, Any]
    try:
        outcome = {"report": simulator(job.study, simulation.request, job.report)}
    except Refusal as refusal:
        outcome = {"refusal": str(refusal)}
    PlanningRun.objects.filter(pk=simulation.pk).update(finished_at=timezone.now(), **outcome)


def erase_planning_runs(erasure: Erasure, participant: Participant) -> None:
    """Delete the study's simulations, since they may have read what is being erased."""
    erasure.study.planning_runs.all().delete()
