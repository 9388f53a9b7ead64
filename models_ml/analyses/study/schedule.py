"""Notices when a study's analyses are out of date, and queues their job."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from ingest.adherence.totals import note_change
from ingest.models import Clip, Recording
from models_ml.analyses.study.setup import analyses_of, setup_of
from models_ml.jobs import analyse_job
from models_ml.models import AnalysisRun
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Participant, Study

# New input is analysed at once. This is for all else that can make a run stale, such as an upgrade.
AT_MOST_EVERY = timedelta(minutes=5)


def outdated(study: Study) -> QuerySet[Participant]:
    """Return the participants whose runs have not been planned since something changed."""
    is_current = Q(analysing__revision=F("arrivals__revision"), analysing__setup=setup_of(study))
    having_input = study.participants.filter(arrivals__isnull=False)
    return having_input.exclude(pk__in=having_input.filter(is_current).values("pk"))


def is_behind(study: Study) -> bool:
    """Say whether some input, version or gate has not been worked in yet.

    Every answer outdates its participant, and seldom changes a run, so that alone does not count.
    """
    if not analyses_of(study):
        return False
    waiting = outdated(study)
    latest = study.jobs.filter(kind=analyse_job.name).order_by("pk").last()
    if latest is None or latest.state == Job.State.DONE:
        waiting = waiting.exclude(analysing__setup=setup_of(study))
    return waiting.exists()


def analyse_where_due() -> None:
    """Queue the job for each open study that is out of date and has not had one lately."""
    lately = Job.objects.filter(kind=analyse_job.name).filter(
        Q(created_at__gt=timezone.now() - AT_MOST_EVERY) | Q(state__in=["waiting", "running"])
    )
    for study in Study.objects.filter(archived_at=None).exclude(pk__in=lately.values("study")):
        if analyses_of(study) and outdated(study).exists():
            enqueue(analyse_job, study)


def follow_audio(recording: Recording, clips: Sequence[Clip]) -> None:
    """Analyse a recording once it is cut, which is after any embargo."""
    _follow(recording.participant)


def follow_sensors(participant: Participant, since: datetime, until: datetime) -> None:
    """Analyse readings that have come or gone, or a recording that has been moved in time."""
    _follow(participant)


@transaction.atomic
def retry_failed(study: Study) -> None:
    """Forget the runs that failed, so that they are made again."""
    failed = AnalysisRun.objects.filter(participant__study=study).exclude(error="")
    participants = list(failed.values_list("participant", flat=True))
    # A week that was summed up without them is made again too.
    AnalysisRun.objects.filter(participant__in=participants, is_weekly=True).delete()
    failed.delete()
    note_change(participants)
    enqueue(analyse_job, study)


def _follow(participant: Participant) -> None:
    if participant.study.analyses:
        note_change([participant.pk])
        enqueue(analyse_job, participant.study)
