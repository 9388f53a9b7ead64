"""Trains a model for the demo study, counts its coughs, and corrects their rate."""

from collections.abc import Callable
from datetime import timedelta

from annotation.demo import answer_quick_check
from models_ml.jobs import measure_job, validate_job
from models_ml.sampling.locks import lock_model
from models_ml.training.schedule import request_training
from models_ml.trials.scores import save_score
from studyapp.jobs.queueing import enqueue
from studyapp.models import Study

SEVERITIES = (55, 70, 60, 40, 30, 35, 25, 30)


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
    for ago, severity in enumerate(SEVERITIES, 1):
        save_score(first, "severity", study.created_at.date() - timedelta(ago), severity)
    lock_model(study.trained_models.get(active=True))
    enqueue(measure_job, study)
    enqueue(validate_job, study)


def add_sample(study: Study, report: Callable[[str], None]) -> None:
    report("Checking a sample of excerpts")
    if not study.batches.filter(stage="check").exists():
        answer_quick_check(study)
