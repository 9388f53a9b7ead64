"""The training job: test on held-out participants, fit on everyone, put the model to work."""

from django.db import transaction

from models_ml.detectors import detector_named
from models_ml.evaluation.folds import hold_out
from models_ml.evaluation.metrics import Curve
from models_ml.examples import hours_behind_labels, labelled_examples
from models_ml.model_files import save_model
from models_ml.schedule import what_is_missing
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job

SEED = 0


def run_job(job: Job) -> dict[str, int]:
    study, detector = job.study, detector_named(job.subject)
    if missing := what_is_missing(study):
        raise Refusal(missing)
    examples = labelled_examples(study, detector, job.report)
    hours = hours_behind_labels(study)
    held_out = hold_out(detector, examples, SEED, job.report)
    job.report("Training on all participants")
    model = detector.fit(examples, SEED)
    with transaction.atomic():
        study.lock()
        # A job taken for stalled may be running twice, and must give one model.
        if earlier := study.trained_models.filter(job=job).first():
            return {"model": earlier.number}
        newest = study.trained_models.first()
        study.trained_models.update(active=False)
        record = study.trained_models.create(
            number=newest.number + 1 if newest else 1,
            job=job,
            detector=detector.name,
            settings=detector.settings,
            seed=SEED,
            threshold=Curve.of(held_out.truth, held_out.scores).best_threshold,
            figures=held_out.figures(hours),
            clips=len(examples),
            cough_clips=int(held_out.truth.sum()),
            participants=len({example.participant for example in examples}),
            active=True,
        )
        save_model(record, model)
        enqueue("score", study)
    return {"model": record.number}
