"""Finds the clips that differ over a cough from an overlapping clip, or from an import."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from annotation.events.matching import MarkedEvent, is_among
from annotation.events.merging import holds_event
from annotation.events.rebuilding import imported_marks
from annotation.models import COUGH, OTHERS, ClipStatus, Mark, Review
from ingest.audio.spans import Span, without
from ingest.models import Recording

OF_A_COUGH = "start", "end", "source"


class _Account(NamedTuple):
    """The coughs that one clip's answers or the imports give, and where they rule others out."""

    coughs: list[MarkedEvent]
    view: Span


def contradicted_clips(recording: Recording, statuses: Sequence[ClipStatus]) -> set[int]:
    """Return the ids of those clips that another of them, or an import, contradicts.

    Where a reviewer has ruled there is nothing left to dispute.
    """
    answered = [
        status
        for status in statuses
        if not status.flag and (status.fine_answer_id or status.relevant is False)
    ]
    ruled = [status.clip.span for status in answered if status.review == Review.REVIEWED]
    marks = Mark.objects.filter(answer__in=[status.fine_answer_id for status in answered])
    coughs: dict[int | None, list[MarkedEvent]] = defaultdict(list)
    for answer, *cough in marks.filter(label__key=COUGH).values_list("answer", *OF_A_COUGH):
        coughs[answer].append(_cough(*cough))
    accounts = {
        status.pk: _Account(coughs[status.fine_answer_id], status.clip.span)
        for status in answered
        if status.review != Review.REVIEWED
    }
    imported = imported_marks(recording).filter(label__key=COUGH).values_list(*OF_A_COUGH)
    is_complete = any(status.imported for status in statuses)
    of_imports = _Account(
        [_cough(*cough) for cough in imported], Span(0, recording.samples if is_complete else 0)
    )
    # Only those with a cough can be denied, and they are few.
    with_coughs = {clip: account for clip, account in accounts.items() if account.coughs}
    found = set()
    for clip, account in accounts.items():
        if _denies(account, of_imports, ruled) or _denies(of_imports, account, ruled):
            found.add(clip)
        for other_clip, other in with_coughs.items():
            if _denies(account, other, ruled):
                found |= {clip, other_clip}
    return found


def _cough(start: int, end: int, source: str) -> MarkedEvent:
    """Return a cough to compare. A bystander and a television are alike, since neither counts."""
    return MarkedEvent(start, end, COUGH, "another" if source in OTHERS else source)


def _denies(account: _Account, other: _Account, ruled: list[Span]) -> bool:
    """Say whether one account clearly heard a cough of the other's, and has no such cough."""
    return any(
        holds_event(part, [cough.span])
        for cough in other.coughs
        if cough.span.overlap(account.view) > 0 and not is_among(cough, account.coughs)
        for part in without([account.view], ruled)
    )
