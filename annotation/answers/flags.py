"""Handles clips that an annotator flagged as private or broken."""

from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from annotation.answers.opinions import counted_tasks
from annotation.answers.settling import settle_clip
from annotation.models import Answer, ClipStatus, Task
from annotation.quality.coaching import send_back
from ingest.audio.spans import Span, to_samples, to_seconds, total_length, without
from ingest.models import Clip, Recording
from ingest.recordings.start_times import made_at_once
from studyapp import audit
from studyapp.errors import Conflict
from studyapp.models import User
from studyapp.server.prepared_queries import prepared

# Two devices' start times are not known more exactly than this.
CLOCK_SLACK_S = 0.05


class AlsoRecorded(NamedTuple):
    """Another recording of a private clip's moment, and how much of that it can still play."""

    recording: Recording
    start_s: float
    length_s: float
    audible_s: float

    @property
    def is_muted(self) -> bool:
        return self.audible_s <= CLOCK_SLACK_S

    @property
    def is_partly_muted(self) -> bool:
        return CLOCK_SLACK_S < self.audible_s < self.length_s - CLOCK_SLACK_S


def also_recorded(clip: Clip) -> list[AlsoRecorded]:
    """Return the participant's other recordings that were running during a clip."""
    found = []
    for other in made_at_once(clip.recording, clip.span):
        if clip.recording.started_at and other.started_at:
            shift = to_samples((clip.recording.started_at - other.started_at).total_seconds())
            there = Span(max(0, clip.start + shift), min(other.samples, clip.end + shift))
            audible = total_length(without([there], private_spans(other)))
            found.append(
                AlsoRecorded(other, *map(to_seconds, (there.start, there.length, audible)))
            )
    return found


def private_spans(recording: Recording) -> list[Span]:
    """Return the spans of the recording's clips that are flagged as private."""
    return [clip.span for clip in _private_clips(recording.pk)]


@prepared
def _private_clips(recording_id: int) -> QuerySet[Clip]:
    return Clip.objects.filter(recording=recording_id, status__flag=Answer.Outcome.PRIVATE)


@transaction.atomic
def decide_flag(clip: Clip, by: User, *, uphold: bool) -> None:
    """Record a coordinator's ruling: keep a flagged clip out, or put it back."""
    clip.recording.lock()
    flag = ClipStatus.objects.get(clip=clip).flag
    if not flag:
        raise Conflict("That clip is no longer flagged.")
    if flag == Answer.Outcome.PRIVATE and not uphold:
        _send_back_muted_hearings(clip, by)
    clip.flag_decisions.create(upheld=flag if uphold else "", decided_by=by)
    settle_clip(clip)
    action = "keep clip out" if uphold else "put clip back"
    audit.record(
        clip.recording.study, by, action, f"clip {clip.pk}", about=clip.recording.participant_id
    )


def _send_back_muted_hearings(clip: Clip, by: User) -> None:
    """Send back the answers to what overlaps a private clip, if they were given while it was mute.

    Two ordinary clips share only a second, which the one that is put back speaks for.
    """
    flags = Answer.objects.filter(task__clip=clip, outcome=Answer.Outcome.PRIVATE)
    if put_back := clip.flag_decisions.filter(upheld="").order_by("pk").last():
        flags = flags.filter(created_at__gt=put_back.created_at)
    overlapping = clip.recording.clips.filter(start__lt=clip.end, end__gt=clip.start)
    if clip.kind != Clip.Kind.EXCERPT:
        overlapping = overlapping.filter(kind=Clip.Kind.EXCERPT)
    muted = counted_tasks(Task.objects.filter(clip__in=overlapping.exclude(pk=clip.pk))).filter(
        latest_answer__gt=flags.order_by("pk").values("pk")[:1]
    )
    for annotator in User.objects.filter(pk__in=muted.values("batch__annotator")):
        send_back(clip.recording.study, annotator, muted.filter(batch__annotator=annotator), by)
