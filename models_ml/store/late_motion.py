"""Scores recordings again when their motion arrives after them, if the model uses motion."""

from datetime import UTC, datetime

from django.db import transaction

from ingest.adherence.totals import note_change
from models_ml import detectors
from models_ml.jobs import excerpts_job, motion_job, score_job
from models_ml.models import ExcerptList, Scoring
from models_ml.sampling.locks import lock_of
from models_ml.store.model_files import load_contender
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Participant


def follow_sensors(participant: Participant, since: datetime, until: datetime) -> None:
    """Have time worn counted again, and queue a look at whether the scores must change too."""
    note_change([participant.pk])
    study = participant.study
    # Only a worker can load a detector to ask it, but the default one is known to use no motion.
    if study.trained_models.exclude(detector=detectors.DEFAULT).exists():
        subject = f"{participant.pk} {since.timestamp() - 1:.0f} {until.timestamp() + 1:.0f}"
        enqueue(motion_job, study, subject)


def score_again_with_motion(job: Job) -> None:
    """Queue scoring of the job's participant and times, by the models in use that hear motion."""
    study = job.study
    participant, *times = map(int, job.subject.split())
    since, until = (datetime.fromtimestamp(at, UTC) for at in times)
    recordings = study.recordings.filter(
        participant=participant, started_at__lte=until, ended_at__gte=since
    )
    active, lock = study.trained_models.filter(active=True).first(), lock_of(study)
    for record, rows, scoring in (
        (active, Scoring.objects.all(), score_job),
        (lock and lock.model, ExcerptList.objects.filter(lock=lock), excerpts_job),
    ):
        if record and load_contender(record).detector.uses_motion:
            with transaction.atomic():
                if rows.filter(recording__in=recordings).update(is_current=False):
                    enqueue(scoring, study)
