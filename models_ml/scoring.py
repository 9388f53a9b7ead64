"""The scoring job: the active model orders the coarse queue."""

import time
from collections.abc import Sequence

from django.db import transaction

from annotation.queue.filling import set_priorities
from ingest.models import Clip, Recording
from models_ml.detectors.frames import frames_of
from models_ml.features import features_of
from models_ml.model_files import load_model
from models_ml.models import Scoring
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job

# A large study is scored in turns, so that other studies' jobs get theirs.
TURN_SECONDS = 60
MOST_IN_A_TURN = 5000


def score_new_clips(recording: Recording, clips: Sequence[Clip]) -> None:
    if recording.study.trained_models.filter(active=True).exists():
        enqueue("score", recording.study)


def run_job(job: Job) -> None:
    record = job.study.trained_models.filter(active=True).first()
    if record is None:
        return
    detector, model = load_model(record)
    unscored = job.study.recordings.filter(state=Recording.State.READY).exclude(
        scoring__model=record
    )
    job.report(f"Model {record.number} has {unscored.count()} recordings to score")
    until = time.monotonic() + TURN_SECONDS
    for recording in unscored.order_by("-pk")[:MOST_IN_A_TURN]:
        scores = model.scores(features_of(recording, detector))[:, 0]
        priorities = {
            clip.pk: float(scores[frames_of(clip.span, detector.hop)].max())
            for clip in recording.clips.all()
        }
        with transaction.atomic():
            set_priorities(priorities)
            Scoring.objects.update_or_create(recording=recording, defaults={"model": record})
        if time.monotonic() > until:
            break
    if unscored.exists():
        enqueue("score", job.study)
