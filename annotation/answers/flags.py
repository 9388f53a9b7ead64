"""Handles clips that an annotator flagged as private or broken."""

from django.db import transaction

from annotation.answers.settling import settle_clip
from annotation.models import Answer, ClipStatus
from ingest.audio.spans import Span
from ingest.models import Clip, Recording
from studyapp import audit
from studyapp.errors import Conflict
from studyapp.models import User


def private_spans(recording: Recording) -> list[Span]:
    """Return the spans of the recording's clips that are flagged as private."""
    return [clip.span for clip in recording.clips.filter(status__flag=Answer.Outcome.PRIVATE)]


@transaction.atomic
def decide_flag(clip: Clip, by: User, *, uphold: bool) -> None:
    """Record a coordinator's ruling: keep a flagged clip out, or put it back."""
    clip.recording.lock()
    flag = ClipStatus.objects.get(clip=clip).flag
    if not flag:
        raise Conflict("That clip is no longer flagged.")
    clip.flag_decisions.create(upheld=flag if uphold else "", decided_by=by)
    settle_clip(clip)
    action = "keep clip out" if uphold else "put clip back"
    audit.record(
        clip.recording.study, by, action, f"clip {clip.pk}", about=clip.recording.participant_id
    )
