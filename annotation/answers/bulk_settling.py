"""Settles many clips again, in the background, after a change that touches them all."""

from django.db import transaction
from django.db.models import QuerySet

from annotation.answers.settling import settle_clip
from annotation.jobs import settle_job
from annotation.models import ClipStatus
from ingest.models import Clip
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.turns import take_turn
from studyapp.models import Job, Study

TURN_SECONDS = 10
MOST_IN_A_TURN = 2000


def settle_later(study: Study, statuses: QuerySet[ClipStatus]) -> None:
    """Mark these clips as stale, and queue the job that settles them again."""
    if statuses.update(stale=True):
        enqueue(settle_job, study)


def settle_where_due() -> None:
    """Queue the job for each study with stale clips and no such job, as after an upgrade."""
    stale = ClipStatus.objects.filter(stale=True).values("study")
    unfinished = Job.objects.filter(kind="settle", state__in=["waiting", "running", "failed"])
    for study in Study.objects.filter(pk__in=stale).exclude(pk__in=unfinished.values("study")):
        enqueue(settle_job, study)


def follow_settings(before: Study, study: Study) -> None:
    """Settle every answered clip again if the number of answers required has changed."""
    if before.answers_required != study.answers_required:
        settle_later(study, study.clip_statuses.filter(hearings__gt=0))


def settle_stale_clips(job: Job) -> None:
    """Work out again the status of each clip that `settle_later` marked."""
    stale = job.study.clip_statuses.filter(stale=True)
    job.report(f"{stale.count()} clips to go")

    @transaction.atomic
    def settle(clips: list[Clip]) -> None:
        (clip,) = clips
        clip.recording.lock()
        if stale.filter(pk=clip.pk).exists():
            settle_clip(clip)

    backlog = Clip.objects.filter(pk__in=stale.values("pk")).select_related("recording")
    take_turn(job, backlog, settle, seconds=TURN_SECONDS, most=MOST_IN_A_TURN)
