"""Lets a reviewer's ruling overrule what others marked in the same audio."""

from collections.abc import Collection, Sequence
from copy import copy
from typing import NamedTuple

from annotation.events.merging import AT_THE_EDGE, holds_event
from annotation.events.same_event import BY_PRESENCE
from annotation.models import Mark
from ingest.audio.spans import Span, without


class Ruling(NamedTuple):
    """A reviewer's answer: its id, the clip that it rules on, and the labels that it speaks for."""

    answer: int
    clip: Span
    labels: Collection[str]
    # Higher for one that was decided later.
    rank: int


def after_rulings(marks: Sequence[Mark], rulings: Sequence[Ruling]) -> list[Mark]:
    """Return what stands of the marks. Of two rulings that differ, the later stands.

    A mark wholly inside a ruled clip gives way to the reviewer's. One that runs on past the clip
    joins the reviewer's mark of it, or if there is none, is cut back to the clip's edge.
    """
    ranks: dict[int | None, int] = {ruling.answer: ruling.rank for ruling in rulings}
    standing = list(marks)
    for ruling in rulings:
        own = [mark for mark in marks if mark.answer_id == ruling.answer]
        standing = [
            part
            for mark in standing
            for part in _under(ruling, own, mark, ranks.get(mark.answer_id))
        ]
    return standing


def _under(ruling: Ruling, own: list[Mark], mark: Mark, rank: int | None) -> list[Mark]:
    """Return what a ruling leaves of a mark, which has a `rank` if it is from a ruling too."""
    is_as_recent = rank is not None and rank >= ruling.rank
    if is_as_recent or mark.label.key not in ruling.labels:
        return [mark]
    if rank is None and mark.span.overlap(ruling.clip) == mark.span.length:
        return []
    is_confirmed = any(
        one.label_id == mark.label_id and BY_PRESENCE.holds(one.span, mark.span) for one in own
    )
    if is_confirmed or not holds_event(ruling.clip, [mark.span]):
        return [mark]
    outside = without([mark.span], [ruling.clip])
    return [_cut_to(mark, part) for part in outside if part.length > AT_THE_EDGE]


def _cut_to(mark: Mark, span: Span) -> Mark:
    """Return a part of a mark. It is never saved, since answers are not changed."""
    part = copy(mark)
    part.start, part.end = span
    part.onsets = [onset for onset in mark.onsets if span.start <= onset < span.end]
    part.coughs = None if mark.known_onsets is None else len(part.onsets)
    return part
