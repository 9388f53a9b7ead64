"""Does the models' part of an erasure."""

from datetime import timedelta

import numpy as np
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q

from ingest.adherence.totals import timed_recordings
from ingest.erasure import recordings_in
from ingest.models import Clip, Recording
from models_ml.measures.rates import measure
from models_ml.models import RateTally, Validation
from models_ml.store.active_model import activate, deactivate
from models_ml.store.features import feature_keys, feature_kinds
from models_ml.store.model_files import drop_clips, tested_clips
from models_ml.store.starter_offer import starter_of_study
from models_ml.training.schedule import retrain, what_is_missing
from models_ml.trials.periods import first_day_of
from studyapp.models import Erasure, Participant


def erase_from_models(erasure: Erasure, participant: Participant) -> None:
    """Remove the erased clips from each model's files, and mark those that learned from them."""
    recordings = recordings_in(erasure, participant)
    whole = participant.pk if erasure.scope == Erasure.Scope.EVERYTHING else None
    if whole is None and not recordings.exists():
        return
    clips = Clip.objects.filter(recording__in=recordings)
    ids = np.array(clips.values_list("pk", flat=True), int)
    present = np.array(participant.clip_statuses.values_list("pk", flat=True), int)
    for record in erasure.study.trained_models.all():
        # Nothing says where a clip lay that a recut has replaced, so it may be in what is erased.
        replaced = np.setdiff1d(tested_clips(record, participant.pk), present)
        if drop_clips(record, np.union1d(ids, replaced), whole):
            erasure.study.trained_models.filter(pk=record.pk).update(needs_retraining=True)
            erasure.count("models marked for retraining", 1)


def keep_day_0(erasure: Erasure, participant: Participant) -> None:
    """Note the day that periods are counted from, lest erasing its audio move them all."""
    if participant.enrolled_on or (day := first_day_of(participant)) is None:
        return
    erased = recordings_in(erasure, participant) & timed_recordings(participant)
    if erased.filter(started_at__lt=participant.midnight(day + timedelta(1))).exists():
        participant.erased_first_day = day
        participant.save(update_fields=["erased_first_day"])


def erase_features(erasure: Erasure, recording: Recording) -> None:
    """Delete a recording's stored features, of every kind."""
    for key in feature_keys(recording, feature_kinds(recording.study_id)):
        default_storage.delete(key)


def erase_measures(erasure: Erasure, participant: Participant) -> None:
    """Delete validations, and what is known of the erased period, and count what is left again."""
    Validation.objects.filter(model__study=erasure.study).delete()
    if erasure.scope == Erasure.Scope.EVERYTHING:  # These rows say when their sensors ran.
        erasure.study.jobs.filter(kind="motion", subject__startswith=f"{participant.pk} ").delete()
    if erasure.since or erasure.scope == Erasure.Scope.EVERYTHING:
        _erase_dated_entries(erasure, participant)
    if erasure.scope != Erasure.Scope.EVERYTHING:
        measure(participant)
        RateTally.objects.filter(participant=participant).delete()


@transaction.atomic
def _erase_dated_entries(erasure: Erasure, participant: Participant) -> None:
    """Delete and count them all, or those wholly in a period: for some, that takes a whole day."""
    by_day = by_time = Q()
    if (since := erasure.since) and (until := erasure.until):
        first = (since - timedelta.resolution).astimezone(participant.zone).date() + timedelta(1)
        last = until.astimezone(participant.zone).date() - timedelta(1)
        by_day, by_time = Q(day__range=(first, last)), Q(started_at__gte=since, ended_at__lte=until)
    for what, rows in {
        "clinical events": participant.clinical_events.filter(by_day),
        "questionnaire scores": participant.scores.filter(by_day),
        "diary entries": participant.diary.filter(by_time),
    }.items():
        if deleted := rows.delete()[0]:
            erasure.count(what, deleted)


def retrain_after_erasure(erasure: Erasure, participant: Participant) -> None:
    """Retrain the active model if it learned from the erased data.

    With too few labels left, the starter takes over, or where there is none, no model is in use.
    A pinned model waits for a researcher.
    """
    study = erasure.study
    if marked := study.trained_models.filter(active=True, needs_retraining=True).first():
        if not what_is_missing(study):
            retrain(study)
        elif marked.pinned:
            return
        elif starter := starter_of_study(study):
            activate(starter, pinned=False)
        else:
            deactivate(marked)
