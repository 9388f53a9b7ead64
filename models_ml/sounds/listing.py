"""Keeps the table of sounds up to date, a participant at a time, as the measures are kept."""

from collections import defaultdict
from datetime import timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone

from annotation.queue.funnel import is_large
from ingest.adherence.totals import revision_of
from ingest.models import Recording
from models_ml.jobs import sounds_job
from models_ml.models import Sound, SoundListing
from models_ml.sounds.reading import Fields, sounds_of
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.turns import take_turn
from studyapp.models import Job, Participant, Study
from studyapp.server.database import snapshot

AT_MOST_EVERY = timedelta(minutes=10)
WHILE_LOOKED_AT = timedelta(minutes=1)
TURN_SECONDS = 30
ROWS_AT_ONCE = 5000
CONTENT = (
    *("recording_id", "start", "end", "label_key", "found_by", "source"),
    *("coughs", "score", "verdict", "review", "at", "day", "hour"),
)


class Backlog(NamedTuple):
    """How far the table is behind the study's data."""

    # Participants whose sounds have never been listed.
    unlisted: int = 0
    # Those whose data has changed since.
    changed: int = 0


def list_sounds(participant: Participant) -> None:
    """Work out a participant's sounds, and store those that have changed."""
    began = timezone.now()
    with snapshot():
        revision = revision_of(participant)
        sounds = list(sounds_of(participant))
    with transaction.atomic():
        participant.lock()
        if Participant.objects.filter(pk=participant.pk).exists():
            _replace(participant, sounds)
            SoundListing.objects.update_or_create(
                participant=participant, defaults={"revision": revision, "listed_at": began}
            )


def outdated(study: Study) -> QuerySet[Participant]:
    """Return the participants whose audio, labels or scores changed since their last listing."""
    is_current = Q(sound_listing__revision=F("arrivals__revision"))
    with_audio = study.participants.filter(arrivals__isnull=False)
    return with_audio.filter(Q(sound_listing=None) | ~is_current)


def bring_up_to_date(study: Study) -> Backlog:
    """List outdated participants now, for a page. A large study leaves that to the job."""
    if not is_large(study):
        for participant in outdated(study):
            list_sounds(participant)
        return Backlog()
    behind = outdated(study).aggregate(
        unlisted=Count("pk", filter=Q(sound_listing=None)), changed=Count("sound_listing")
    )
    if any(behind.values()) and not _recent_jobs(WHILE_LOOKED_AT).filter(study=study).exists():
        enqueue(sounds_job, study)
    return Backlog(**behind)


def list_where_due() -> None:
    """Queue a listing for each large study that is out of date and has not had one lately."""
    studies = Study.objects.filter(archived_at=None)
    for study in studies.exclude(pk__in=_recent_jobs(AT_MOST_EVERY).values("study")):
        if outdated(study).exists() and is_large(study):
            enqueue(sounds_job, study)


def list_study(job: Job) -> None:
    """List each outdated participant again, the oldest listing first."""

    def work(participants: list[Participant]) -> None:
        (participant,) = participants
        list_sounds(participant)

    backlog = outdated(job.study).order_by(F("sound_listing__listed_at").asc(nulls_first=True))
    # While people annotate, someone is always out of date. They wait for `list_where_due`.
    take_turn(job, backlog, work, seconds=TURN_SECONDS, include_newcomers=False)


def _recent_jobs(within: timedelta) -> QuerySet[Job]:
    return Job.objects.filter(kind="sounds").filter(
        Q(created_at__gt=timezone.now() - within) | Q(state__in=["waiting", "running"])
    )


def _replace(participant: Participant, sounds: list[Fields]) -> None:
    stored = defaultdict(list)
    for pk, *content in participant.sounds.values_list("pk", *CONTENT):
        stored[tuple(content)].append(pk)
    new = []
    for sound in sounds:
        if same := stored.get(tuple(sound[name] for name in CONTENT)):
            same.pop()
        else:
            new.append(sound)
    gone = [pk for own in stored.values() for pk in own]
    for first in range(0, len(gone), ROWS_AT_ONCE):
        Sound.objects.filter(pk__in=gone[first : first + ROWS_AT_ONCE]).delete()
    for first in range(0, len(new), ROWS_AT_ONCE):
        some = new[first : first + ROWS_AT_ONCE]
        # A recording may have been erased since it was read.
        recordings = Recording.objects.filter(pk__in={sound["recording_id"] for sound in some})
        still_there = set(recordings.values_list("pk", flat=True))
        Sound.objects.bulk_create(
            Sound(study_id=participant.study_id, participant=participant, **sound)
            for sound in some
            if sound["recording_id"] in still_there
        )
