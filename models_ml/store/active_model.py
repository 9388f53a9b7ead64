"""Keeps track of which of a study's models is in use."""

from django.db import transaction

from models_ml.detectors import SHIPPED_ENCODER, detector_named
from models_ml.jobs import score_job
from models_ml.models import TrainedModel
from models_ml.store.model_files import save_contender, store_encoder
from models_ml.training.takeover import starter_of
from studyapp import audit
from studyapp.jobs.queueing import enqueue
from studyapp.models import Study, User


def active_model(study: Study) -> TrainedModel:
    """Return the study's active model, which is the starter until one is trained.

    It may load a detector, so web processes must not call it.
    """
    if record := study.trained_models.filter(active=True).first():
        return record
    starter = starter_of(detector_named("encoder"))
    assert starter is not None
    store_encoder(study, SHIPPED_ENCODER.read_bytes())
    with transaction.atomic():
        study.lock()
        fields = {"detector": "encoder", "thresholds": starter.thresholds, "active": True}
        record, is_new = study.trained_models.get_or_create(
            number=0, defaults=fields | {"settings": starter.detector.settings}
        )
        if is_new:
            save_contender(record, starter)
    return study.trained_models.get(active=True)


@transaction.atomic
def activate(record: TrainedModel, *, pinned: bool, by: User | None = None) -> None:
    """Make a model the active one, and queue scoring. No later model replaces a pinned one."""
    study = record.study
    study.lock()
    study.trained_models.update(active=False, pinned=False)
    record.active, record.pinned = True, pinned
    record.save(update_fields=["active", "pinned"])
    audit.record(study, by, "pin model" if pinned else "use model", str(record))
    enqueue(score_job, study)
