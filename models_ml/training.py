"""The training job: train a challenger, test it on held-out participants, and maybe use it."""

from django.db import transaction

from models_ml import model_files
from models_ml.choosing import activate, active_model
from models_ml.contest import compare, train_challenger
from models_ml.evaluation.folds import learning_curve
from models_ml.evaluation.results import Results
from models_ml.examples import hours_behind_labels, labelled_examples
from models_ml.models import TrainedModel
from models_ml.schedule import what_is_missing
from studyapp.errors import Refusal
from studyapp.models import Job

SEED = 0


def run_job(job: Job) -> dict[str, int]:
    study = job.study
    if missing := what_is_missing(study):
        raise Refusal(missing)
    detector = model_files.detector_for(study, job.subject)
    examples = labelled_examples(study, detector, job.report)
    hours = hours_behind_labels(study)
    challenge = train_challenger(detector, examples, SEED, job.report)
    job.report("Drawing the learning curve")
    curve = learning_curve(detector, examples, SEED)

    holder_record = active_model(study)
    holder = model_files.load_contender(holder_record, with_folds=True)
    same_features = holder.detector.features_key == detector.features_key
    holder_results = holder.results_on(
        examples if same_features else labelled_examples(study, holder.detector, job.report)
    )
    mine, theirs = compare(challenge.results, holder_results)

    with transaction.atomic():
        study.lock()
        # A job taken for stalled may be running twice, and must give one model.
        if earlier := study.trained_models.filter(job=job).first():
            return {"model": earlier.number}
        record = study.trained_models.create(
            number=study.trained_models.all()[0].number + 1,
            job=job,
            detector=detector.name,
            settings=detector.settings,
            seed=SEED,
            thresholds=challenge.contender.thresholds,
            other_labels=challenge.other_labels,
            learning_curve=[
                *curve,
                (len(examples), challenge.results.figures["average_precision"]),
            ],
            contest={"against": holder_record.number, "mine": mine, "theirs": theirs},
        )
        model_files.save_contender(record, challenge.contender)
        model_files.save_labels(record, examples, challenge.contender.fitted.model.labels)
        _keep_results(record, challenge.results, hours)
        if holder_record.number == 0:
            _keep_results(holder_record, holder_results, hours)
        # Someone may have chosen another model while this one trained.
        still_holds = study.trained_models.filter(pk=holder_record.pk, active=True, pinned=False)
        if mine >= theirs and still_holds.exists():
            activate(record, pinned=False)
    return {"model": record.number}


def _keep_results(record: TrainedModel, results: Results, hours: float) -> None:
    model_files.save_results(record, results)
    false_alarms = round(results.tally.false_alarms / hours, 4)
    record.figures = results.figures | {"false_alarms_per_hour": false_alarms}
    record.clips, record.cough_clips = len(results.clips), results.coughs
    record.participants = len(set(results.participants.tolist()))
    record.save(update_fields=["figures", "clips", "cough_clips", "participants"])
