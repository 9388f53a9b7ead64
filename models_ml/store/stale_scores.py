"""Drops what a model found, once it no longer says anything about the study."""

from django.db import transaction

from annotation.models import Suggestion
from ingest.adherence.totals import note_change
from models_ml.jobs import score_job
from models_ml.models import STARTERS, Detection, ExcerptList, Scoring
from models_ml.models.score_curves import ScoreCurve
from studyapp.jobs.queueing import enqueue
from studyapp.models import Study
from studyapp.server.storage import delete_on_commit


@transaction.atomic
def follow_settings(before: Study, study: Study) -> None:
    """Score everything again after a change of target or episode gap.

    Neither can change once a model is trained, so a starter is all that there can be.
    """
    if (before.target, before.episode_gap) == (study.target, study.episode_gap):
        return
    drop_scores(study)
    if before.target != study.target:
        starters = study.trained_models.filter(STARTERS)
        for starter in starters:
            for part in ("model", "folds", "results"):
                delete_on_commit(starter.key(part))
        starters.delete()
    if study.recordings.exists():
        enqueue(score_job, study)


@transaction.atomic
def drop_scores(study: Study) -> None:
    """Leave a study as if no model had scored it. What a lock has listed stays."""
    study.lock()
    for table in (Scoring, Detection, ScoreCurve, Suggestion):
        table.objects.filter(recording__study=study).delete()
    ExcerptList.objects.filter(recording__study=study, lock=None).delete()
    study.queue.exclude(priority=None).update(priority=None, uncertainty=None)
    study.summaries.all().delete()
    note_change(study.participants.values_list("pk", flat=True))
