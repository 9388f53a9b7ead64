"""Does the models' part of an erasure."""

from datetime import datetime, timedelta

import numpy as np
from django.core.files.storage import default_storage
from django.db import transaction

from ingest.erasure import recordings_in
from ingest.models import Clip, Recording
from models_ml.measures.rates import measure
from models_ml.models import RateTally, Validation
from models_ml.store.active_model import activate
from models_ml.store.features import feature_keys, feature_kinds
from models_ml.store.model_files import drop_clips
from models_ml.store.starter_offer import starter_of_study
from models_ml.training.schedule import retrain, what_is_missing
from studyapp.models import Erasure, Participant


def erase_from_models(erasure: Erasure, participant: Participant) -> None:
    """Remove the erased clips from each model's files, and mark those that learned from them."""
    clips = Clip.objects.filter(recording__in=recordings_in(erasure, participant))
    ids = np.array(clips.values_list("pk", flat=True), int)
    whole = participant.pk if erasure.scope == Erasure.Scope.EVERYTHING else None
    for record in erasure.study.trained_models.all():
        if drop_clips(record, ids, whole):
            erasure.study.trained_models.filter(pk=record.pk).update(needs_retraining=True)
            erasure.count("models marked for retraining", 1)


def erase_features(erasure: Erasure, recording: Recording) -> None:
    """Delete a recording's stored features, of every kind."""
    for key in feature_keys(recording, feature_kinds(recording.study_id)):
        default_storage.delete(key)


def erase_measures(erasure: Erasure, participant: Participant) -> None:
    """Delete validations, and what is known of the erased period, and count what is left again."""
    Validation.objects.filter(model__study=erasure.study).delete()
    if erasure.scope == Erasure.Scope.EVERYTHING:  # These rows say when their sensors ran.
        erasure.study.jobs.filter(kind="motion", subject__startswith=f"{participant.pk} ").delete()
    if erasure.since and erasure.until:
        _erase_period(erasure, participant, erasure.since, erasure.until)
    if erasure.scope != Erasure.Scope.EVERYTHING:
        measure(participant)
        RateTally.objects.filter(participant=participant).delete()


@transaction.atomic
def _erase_period(
    erasure: Erasure, participant: Participant, since: datetime, until: datetime
) -> None:
    """Delete what lies wholly in a period. What has only a day needs all of that day erased."""
    first = (since - timedelta.resolution).astimezone(participant.zone).date() + timedelta(1)
    last = until.astimezone(participant.zone).date() - timedelta(1)
    for what, rows in {
        "clinical events": participant.clinical_events.filter(day__range=(first, last)),
        "questionnaire scores": participant.scores.filter(day__range=(first, last)),
        "diary entries": participant.diary.filter(started_at__gte=since, ended_at__lte=until),
    }.items():
        if deleted := rows.delete()[0]:
            erasure.count(what, deleted)


def retrain_after_erasure(erasure: Erasure, participant: Participant) -> None:
    """Retrain the active model if it learned from the erased data.

    With too few labels left, the starter takes over. A pinned model waits for a researcher.
    """
    study = erasure.study
    if marked := study.trained_models.filter(active=True, needs_retraining=True).first():
        if not what_is_missing(study):
            retrain(study)
        elif not marked.pinned and (starter := starter_of_study(study)):
            activate(starter, pinned=False)
