"""Finds the clips that differ over the target from an overlapping clip, or from an import."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from annotation.events.matching import MarkedEvent, is_among
from annotation.events.merging import holds_event
from annotation.events.rebuilding import imported_marks
from annotation.models import OTHERS, ClipStatus, Mark, Review
from ingest.audio.spans import Span, without
from ingest.models import Recording

OF_A_SOUND = "start", "end", "label__key", "source"


class _Account(NamedTuple):
    """The target's sounds in one clip's answers or the imports, and where they rule out more."""

    sounds: list[MarkedEvent]
    view: Span


def contradicted_clips(recording: Recording, statuses: Sequence[ClipStatus]) -> set[int]:
    """Return the ids of those clips that another of them, or an import, contradicts.

    Where a reviewer has ruled there is nothing left to dispute.
    """
    target = recording.study.target
    answered = [
        status
        for status in statuses
        if not status.flag and (status.fine_answer_id or status.relevant is False)
    ]
    ruled = [status.clip.span for status in answered if status.review == Review.REVIEWED]
    marks = Mark.objects.filter(answer__in=[status.fine_answer_id for status in answered])
    sounds: dict[int | None, list[MarkedEvent]] = defaultdict(list)
    for answer, *sound in marks.filter(label__key=target).values_list("answer", *OF_A_SOUND):
        sounds[answer].append(_sound(*sound))
    accounts = {
        status.pk: _Account(sounds[status.fine_answer_id], status.clip.span)
        for status in answered
        if status.review != Review.REVIEWED
    }
    imported = imported_marks(recording).filter(label__key=target).values_list(*OF_A_SOUND)
    is_complete = any(status.imported for status in statuses)
    of_imports = _Account(
        [_sound(*sound) for sound in imported], Span(0, recording.samples if is_complete else 0)
    )
    # Only those with a sound can be denied, and they are few.
    with_sounds = {clip: account for clip, account in accounts.items() if account.sounds}
    found = set()
    for clip, account in accounts.items():
        if _denies(account, of_imports, ruled) or _denies(of_imports, account, ruled):
            found.add(clip)
        for other_clip, other in with_sounds.items():
            if _denies(account, other, ruled):
                found |= {clip, other_clip}
    return found


def _sound(start: int, end: int, label: str, source: str) -> MarkedEvent:
    """Return a sound to compare. A bystander and a television are alike, since neither counts."""
    return MarkedEvent(start, end, label, "another" if source in OTHERS else source)


def _denies(account: _Account, other: _Account, ruled: list[Span]) -> bool:
    """Say whether one account clearly heard a sound of the other's, and has no such sound."""
    return any(
        holds_event(part, [sound.span])
        for sound in other.sounds
        if sound.span.overlap(account.view) > 0 and not is_among(sound, account.sounds)
        for part in without([account.view], ruled)
    )
