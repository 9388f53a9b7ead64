"""Trains a model for the demo study, and counts its coughs."""

from collections.abc import Callable
from datetime import timedelta

from models_ml.jobs import measure_job, validate_job
from models_ml.training.schedule import request_training
from studyapp.jobs.queueing import enqueue
from studyapp.models import Study


def add_model(study: Study, report: Callable[[str], None]) -> None:
    report("Training a model")
    request_training(study)


def add_measures(study: Study, report: Callable[[str], None]) -> None:
    report("Counting coughs")
    first = study.participants.get(code="DEMO1")
    if not first.clinical_events.exists():
        first.clinical_events.create(
            day=study.created_at.date() - timedelta(2), kind="exacerbation"
        )
    enqueue(measure_job, study)
    enqueue(validate_job, study)
