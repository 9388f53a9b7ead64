"""The training job: train a challenger, test it on held-out participants, and maybe use it."""

import hashlib
import time
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from annotation.quality.review import set_doubts
from models_ml.detectors import check_trainable
from models_ml.detectors.interface import Detector, Example
from models_ml.evaluation.doubts import doubted_labels
from models_ml.evaluation.folds import learning_curve, paper_protocol
from models_ml.evaluation.metrics import Curve
from models_ml.evaluation.results import Results
from models_ml.models import TrainedModel
from models_ml.store import model_files
from models_ml.store.active_model import activate, active_model_or_none
from models_ml.store.starter_offer import starter_of_study
from models_ml.training.examples import labelled_examples
from models_ml.training.fair_sample import false_clips_per_hour
from models_ml.training.schedule import TrainingRequest, awaiting_fine_answers, what_is_missing
from models_ml.training.takeover import compare, is_better, train_challenger
from models_ml.training.weights import weights_by_clip
from studyapp.errors import Refusal
from studyapp.jobs.running import Postponed
from studyapp.models import Job, Study

SEED = 0


def train_model(job: Job) -> dict[str, int]:
    """Train and store a model, and make it active if it is better than the one in use."""
    study = job.study
    began = timezone.now()
    if missing := what_is_missing(study):
        raise Refusal(missing)
    name, paper, is_comparison = TrainingRequest.from_subject(job.subject)
    check_trainable(name, study.target)
    detector = model_files.detector_for(study, name)
    examples = labelled_examples(study, detector, job.report)
    awaiting_fine = awaiting_fine_answers(study)
    clock = time.monotonic()
    challenge = train_challenger(detector, examples, SEED, job.report)
    training_s = time.monotonic() - clock
    labels = challenge.contender.fitted.model.labels
    by_paper = paper_protocol(detector, examples, labels, SEED, job.report) if paper else {}
    job.report("Drawing the learning curve")
    curve = learning_curve(detector, examples, SEED)

    # The model in use is the one to beat, and the starter shows what all the learning has added.
    # A study of any other sound than coughs has no starter, and at first nothing to beat.
    holder = active_model_or_none(study)
    starter = starter_of_study(study)
    rivals = _test_on_todays_labels(job, set(filter(None, [holder, starter])), detector, examples)
    contest: dict[str, Any] = {"against": None, "is_comparison": is_comparison}
    has_won = True
    if holder:
        weights = weights_by_clip(study, challenge.results)
        mine, theirs = compare(challenge.results, rivals[holder], weights)
        contest |= {"against": holder.number, "mine": mine, "theirs": theirs}
        contest["is_fair"] = weights is not None
        has_won = holder.needs_retraining or (weights is not None and is_better(mine, theirs))
    figures = _figures(study, challenge.results, awaiting_fine)
    if any(example.of_another for example in examples):
        own = np.array([example.cough and not example.of_another for example in examples])
        precision = Curve.of(own, challenge.results.scores).average_precision
        figures["figures"]["own_average_precision"] = round(precision, 4)
    starter_figures = _figures(study, rivals[starter], awaiting_fine) if starter else {}

    with transaction.atomic():
        study.lock()
        # A job taken for stalled may be running twice, and must give one model.
        if earlier := study.trained_models.filter(job=job).first():
            return {"model": earlier.number}
        if study.erasures.filter(Q(done_at=None) | Q(done_at__gte=began)).exists():
            raise Postponed("Data was erased during this training, so it will start again.")
        newest = study.trained_models.first()
        record = study.trained_models.create(
            number=newest.number + 1 if newest else 1,
            job=job,
            detector=detector.name,
            settings=detector.settings,
            seed=SEED,
            paper_figures=by_paper,
            labels_digest=hashlib.sha256(
                str([(e.clip, e.cough) for e in examples]).encode()
            ).hexdigest(),
            training_s=training_s,
            thresholds=challenge.contender.thresholds,
            other_labels=challenge.other_labels,
            learning_curve=[
                *curve,
                (len(examples), challenge.results.figures["average_precision"]),
            ],
            contest=contest,
            **figures,
        )
        model_files.save_contender(record, challenge.contender)
        model_files.save_labels(record, examples, labels)
        model_files.save_results(record, challenge.results)
        for rival, results in rivals.items():
            model_files.save_results(rival, results, retest=not rival.is_starter)
        if starter:
            study.trained_models.filter(pk=starter.pk).update(**starter_figures)
        study.summaries.filter(name__regex="^(model|compare|detectors|progress)").delete()
        # Someone may have chosen another model while this one trained.
        in_use = study.trained_models.filter(active=True).first()
        is_replaceable = in_use is None or (in_use == holder and not in_use.pinned)
        if has_won and not is_comparison and is_replaceable:
            activate(record, pinned=False)
        tested = {record: challenge.results} | ({holder: rivals[holder]} if holder else {})
        judge = max(tested, key=lambda model: tested[model].tally.f1)
        set_doubts(study, doubted_labels(tested[judge], judge.thresholds[study.target]))
    return {"model": record.number}


def _test_on_todays_labels(
    job: Job, records: set[TrainedModel], detector: Detector, examples: list[Example]
) -> dict[TrainedModel, Results]:
    """Test stored models. One with the features of `detector` reuses its `examples`."""
    by_features = {(detector.features_key, detector.uses_motion): examples}
    results = {}
    for record in records:
        contender = model_files.load_contender(record, with_folds=True)
        kind = contender.detector.features_key, contender.detector.uses_motion
        if kind not in by_features:
            by_features[kind] = labelled_examples(job.study, contender.detector, job.report)
        results[record] = contender.results_on(by_features[kind])
    return results


def _figures(study: Study, results: Results, awaiting_fine: int) -> dict[str, Any]:
    # Scripts know it by the second name, which validation gives to episodes.
    names = "false_clips_per_hour", "false_alarms_per_hour"
    return {
        "figures": results.figures | dict.fromkeys(names, false_clips_per_hour(study, results)),
        "clips": len(results.clips),
        "cough_clips": results.coughs,
        "awaiting_fine": awaiting_fine,
        "participants": len(set(results.participants.tolist())),
    }
