"""Keeps track of which of a study's models is in use."""

from django.db import transaction

from models_ml.detectors import SHIPPED_ENCODER, detector_named
from models_ml.jobs import score_job
from models_ml.models import STARTERS, TrainedModel
from models_ml.store.model_files import save_contender, store_encoder
from models_ml.store.stale_scores import drop_scores
from models_ml.store.starter_offer import has_earlier_starter
from models_ml.training.schedule import request_training, what_is_missing
from models_ml.training.takeover import Contender, starter_of
from studyapp import audit
from studyapp.errors import Conflict, Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study, User


def active_model(study: Study) -> TrainedModel:
    """Return what `active_model_or_none` does, and refuse if the study has no model in use."""
    if record := active_model_or_none(study):
        return record
    advice = what_is_missing(study) or "Train one on its Models page."
    raise Refusal(f"{study.slug} has no model of {study.sound.many} in use yet. {advice}")


def active_model_or_none(study: Study) -> TrainedModel | None:
    """Return the study's active model, which is the starter until one is trained.

    Only coughs have a starter. It may load a detector, so web processes must not call it.
    """
    record = study.trained_models.filter(active=True).first()
    if record or not study.sound.is_cough:
        return record
    starter = _shipped_starter(study)
    with transaction.atomic():
        study.lock()
        if not Study.with_deleted.filter(pk=study.pk, target=study.target).exists():
            return None  # Its target was changed meanwhile.
        if not study.trained_models.filter(number=0).exists():
            _save_starter(study, starter, number=0, active=True)
    return study.trained_models.get(active=True)


def adopt_new_starter(job: Job) -> None:
    """Add this release's starter to a study that began with an earlier one, and put it to use.

    It replaces an earlier starter at once. A trained model is trained again on its encoder, and
    replaced only if that is better. A pinned model stays.
    """
    study = job.study
    starter = _shipped_starter(study)
    with transaction.atomic():
        study.lock()
        if not has_earlier_starter(study):
            return
        number = study.trained_models.all()[0].number + 1
        record = _save_starter(study, starter, number=number, is_later_starter=True)
        if study.trained_models.filter(STARTERS, active=True, pinned=False).exists():
            activate(record, pinned=False)
        elif not what_is_missing(study):
            request_training(study)


def _shipped_starter(study: Study) -> Contender:
    starter = starter_of(detector_named("encoder"))
    assert starter is not None
    store_encoder(study, SHIPPED_ENCODER.read_bytes())
    return starter


def _save_starter(study: Study, starter: Contender, **fields: object) -> TrainedModel:
    record = study.trained_models.create(
        detector="encoder",
        thresholds=starter.thresholds,
        settings=starter.detector.settings,
        **fields,
    )
    save_contender(record, starter)
    return record


@transaction.atomic
def activate(record: TrainedModel, *, pinned: bool, by: User | None = None) -> None:
    """Make a model the active one, and queue scoring. No later model replaces a pinned one."""
    study = record.study
    study.lock()
    if pinned or not study.trained_models.filter(pk=record.pk, active=True).exists():
        refuse_if_it_learned_erased_data(record)
    study.trained_models.update(active=False, pinned=False)
    record.active, record.pinned = True, pinned
    record.save(update_fields=["active", "pinned"])
    audit.record(study, by, "pin model" if pinned else "use model", str(record))
    enqueue(score_job, study)


@transaction.atomic
def deactivate(record: TrainedModel) -> None:
    """Take the active model out of use, with all that it found, and leave the study with none."""
    drop_scores(record.study)
    record.study.trained_models.update(active=False, pinned=False)
    audit.record(record.study, None, "stop using model", str(record))


def refuse_if_it_learned_erased_data(record: TrainedModel) -> None:
    if TrainedModel.objects.filter(pk=record.pk, needs_retraining=True).exists():
        raise Conflict(f"{record} learned from data that has since been erased. Train a new one.")
