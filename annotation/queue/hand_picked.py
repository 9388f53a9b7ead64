"""Puts a sound that someone chose before a reviewer or an annotator.

What people choose is no fair sample. So a sound that nobody has answered gets an excerpt of its
own, marked `hand_picked`, which statistics leave out. The clips under it keep their place in the
queue, and a lock's sample can still draw the same audio.
"""

from collections import defaultdict
from collections.abc import Sequence
from enum import StrEnum

from django.db import transaction

from annotation.answers.heard import heard_spans
from annotation.models import Answer, ClipStatus, Purpose, QueueEntry, Review, Stage
from annotation.queue.entries import update_listening, update_reviewing
from ingest.audio.spans import Span, without
from ingest.models import Clip, Recording
from ingest.recordings.playback import playable
from studyapp import audit
from studyapp.models import Study, User

UNFINISHED = (QueueEntry.State.OPEN, QueueEntry.State.HELD)


class Outcome(StrEnum):
    """What became of a sound that was sent, in the words that a page shows."""

    SENT = "Sent"
    WAITING = "Already waiting"
    SETTLED = "Already answered"
    REVIEWED = "Already reviewed"
    PRIVATE = "Flagged as private"
    BROKEN = "Flagged as broken"
    UNPLAYABLE = "Cannot be played"


@transaction.atomic
def send_sound(recording: Recording, sound: Span, excerpt: Span, stage: str, by: User) -> Outcome:
    """Queue a sound for review or for the quick check, unless there is a reason not to.

    `excerpt` is the sound with its margins, which is heard if no answered clip holds the sound.
    """
    recording.study.lock()
    recording.lock()
    if not Recording.objects.filter(playable(), pk=recording.pk).exists():
        return Outcome.UNPLAYABLE
    sound = sound.within(excerpt)
    overlapping = list(
        ClipStatus.objects.filter(
            clip__recording=recording, clip__start__lt=sound.end, clip__end__gt=sound.start
        ).select_related("clip")
    )
    if reason := _reason_not_to(recording, sound, overlapping, stage):
        if reason == Outcome.WAITING and stage == Stage.REVIEW:
            _keep_in_review(recording, sound)
        return reason
    if stage == Stage.REVIEW:
        status = _answered_clip(sound, overlapping) or _new_excerpt(recording, excerpt)
        status.sent_to_review = True
        status.save(update_fields=["sent_to_review"])
        update_reviewing([status])
    else:
        status = _new_excerpt(recording, excerpt)
        update_listening(status, [], None)
    action = f"send to {Stage(stage).label.lower()}"
    audit.record(recording.study, by, action, f"clip {status.pk}", about=recording.participant_id)
    return Outcome.SENT


def waiting_stages(waiting: Sequence[tuple[str, Span]], sound: Span) -> list[str]:
    """Return the stages in which a sound waits, given its recording's `waiting_spans`."""
    return sorted({stage for stage, clip in waiting if not without([sound], [clip])})


def waiting_spans(study: Study) -> dict[int, list[tuple[str, Span]]]:
    """Return, by recording, each clip that waits for a reviewer or was sent to the quick check."""
    waiting = defaultdict(list)
    for stage, purpose in ((Stage.REVIEW, Purpose.FIRST), (Stage.CHECK, Purpose.SENT)):
        entries = study.queue.filter(stage=stage, purpose=purpose, state__in=UNFINISHED)
        for recording, *span in entries.values_list("clip__recording", "clip__start", "clip__end"):
            waiting[recording].append((stage.value, Span(*span)))
    return waiting


def _reason_not_to(
    recording: Recording, sound: Span, overlapping: Sequence[ClipStatus], stage: str
) -> Outcome | None:
    if flags := {status.flag for status in overlapping if status.flag}:
        return Outcome.PRIVATE if Answer.Outcome.PRIVATE in flags else Outcome.BROKEN
    ruled = (status.clip.span for status in overlapping if status.review == Review.REVIEWED)
    if not without([sound], ruled):
        return Outcome.REVIEWED
    if stage in waiting_stages(waiting_spans(recording.study)[recording.pk], sound):
        return Outcome.WAITING
    if stage == Stage.CHECK:
        is_complete = recording.label_imports.filter(complete=True).exists()
        heard = heard_spans(overlapping, recording.samples, is_complete=is_complete)
        if not without([sound], heard.settled):
            return Outcome.SETTLED
    return None


def _keep_in_review(recording: Recording, sound: Span) -> None:
    """Keep a waiting sound there, even if the dispute or the model's doubt that brought it ends."""
    waiting = QueueEntry.objects.filter(
        stage=Stage.REVIEW,
        state__in=UNFINISHED,
        clip__recording=recording,
        clip__start__lte=sound.start,
        clip__end__gte=sound.end,
    )
    ClipStatus.objects.filter(pk__in=waiting.values("clip")).update(sent_to_review=True)


def _answered_clip(sound: Span, overlapping: Sequence[ClipStatus]) -> ClipStatus | None:
    """Return a clip that holds the whole sound and its answers, for a reviewer to see them.

    One that is due another hearing will not do. A ruling would cancel that hearing, and agreement
    would then be measured without the clips that someone doubted.
    """
    due = QueueEntry.objects.filter(clip__in=[one.pk for one in overlapping], state__in=UNFINISHED)
    unfinished = set(due.values_list("clip", flat=True))
    answered = [
        status
        for status in overlapping
        if (status.fully_marked or status.relevant is False)
        and status.pk not in unfinished
        and not without([sound], [status.clip.span])
    ]
    return max(answered, key=lambda one: (one.fully_marked, -one.pk), default=None)


def _new_excerpt(recording: Recording, span: Span) -> ClipStatus:
    return ClipStatus.objects.create(
        clip=recording.clips.create(start=span.start, end=span.end, kind=Clip.Kind.EXCERPT),
        study_id=recording.study_id,
        participant_id=recording.participant_id,
        is_excerpt=True,
        hand_picked=True,
    )
