"""Working out many clips again, in the background, after a change that touches them all."""

import time

from django.db import transaction
from django.db.models import QuerySet

from annotation.answers.settling import settle_clip
from annotation.jobs import settle_job
from annotation.models import ClipStatus
from ingest.models import Clip
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study

TURN_SECONDS = 10
MOST_IN_A_TURN = 2000


def settle_later(study: Study, statuses: QuerySet[ClipStatus]) -> None:
    if statuses.update(stale=True):
        enqueue(settle_job, study)


def follow_settings(before: Study, study: Study) -> None:
    if before.answers_required != study.answers_required:
        settle_later(study, study.clip_statuses.filter(hearings__gt=0))


def settle_stale_clips(job: Job) -> None:
    stale, until = job.study.clip_statuses.filter(stale=True), time.monotonic() + TURN_SECONDS
    job.report(f"{stale.count()} clips to go")
    clips = Clip.objects.filter(pk__in=stale.values("pk")).select_related("recording")
    for clip in clips[:MOST_IN_A_TURN]:
        with transaction.atomic():
            clip.recording.lock()
            if stale.filter(pk=clip.pk).exists():
                settle_clip(clip)
        if time.monotonic() > until:
            break
    if stale.exists():
        enqueue(settle_job, job.study)
