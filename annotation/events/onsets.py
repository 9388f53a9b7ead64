"""Works out the single coughs of an event that several clips or imports marked."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from annotation.events.matching import paired_onsets
from annotation.events.merging import AT_THE_EDGE, MarkInView
from annotation.events.same_event import ONE_COUGH_ACROSS_CLIPS
from ingest.audio.spans import RATE, Span, hull, without

# So near its start, a clip may hold only the tail of a cough, which is easily taken for an onset.
MAY_BE_A_TAIL = RATE // 4


class Count(NamedTuple):
    """How many single coughs an event holds, and where each begins.

    `coughs` is None if nobody counted. A file can give a number without the onsets.
    """

    coughs: int | None = None
    onsets: tuple[int, ...] = ()


@dataclass
class CountedMark:
    """One of the marks of an event, with its count."""

    sighting: MarkInView
    count: Count
    is_ruling: bool = False


@dataclass
class _Witness:
    """One answer's or import's part in an event."""

    span: Span
    view: Span
    onsets: list[int]
    is_ruling: bool
    order: int

    def standing_at(self, at: int) -> tuple[bool, bool, int, int]:
        """Return how far to believe it at a sample: more, the more it heard on both sides."""
        heard_the_start = self.view.start == 0 or at - self.view.start >= MAY_BE_A_TAIL
        margin = min(at - self.view.start, self.view.end - at)
        return heard_the_start, self.is_ruling and margin >= 0, margin, self.order

    def speaks_for(self, at: int) -> bool:
        return self.span.start - AT_THE_EDGE <= at <= self.span.end + AT_THE_EDGE


def clamped_onsets(onsets: Iterable[int], event: Span) -> list[int]:
    """Return onsets in order and once each, with any that rounding put outside moved inside."""
    return sorted({min(max(onset, event.start), event.end - 1) for onset in onsets})


def merged_count(marks: Sequence[CountedMark]) -> Count:
    """Return an event's count, from its marks in the order that they were made.

    It is empty unless those who counted heard the whole event between them.
    """
    by_witness = defaultdict(list)
    for mark in marks:
        by_witness[mark.sighting.witness].append(mark)
    whole = hull(mark.sighting.span for mark in marks)
    witnesses = [
        _Witness(
            hull(mark.sighting.span for mark in own),
            own[0].sighting.view,
            sorted(onset for mark in own for onset in mark.count.onsets),
            own[0].is_ruling,
            order,
        )
        for order, own in enumerate(by_witness.values())
        if all(mark.count.coughs == len(mark.count.onsets) for mark in own)
    ]
    if not without([whole], [witness.view for witness in witnesses]):
        onsets = _believed_onsets(witnesses)
        return Count(len(onsets), onsets) if onsets else Count()
    for own in reversed(by_witness.values()):
        numbers = [mark.count.coughs or 0 for mark in own]
        if all(numbers) and not without([whole], [own[0].sighting.view]):
            return Count(sum(numbers))
    return Count()


def _believed_onsets(witnesses: list[_Witness]) -> tuple[int, ...]:
    """Keep each onset once. Where witnesses differ, believe the one who was best placed."""
    # For each cough, who put it where.
    coughs: list[list[tuple[_Witness, int]]] = []
    for witness in witnesses:
        known = [cough[0][1] for cough in coughs]
        pairs = paired_onsets(witness.onsets, known, ONE_COUGH_ACROSS_CLIPS)
        for place, onset in enumerate(witness.onsets):
            if place in pairs:
                coughs[pairs[place]].append((witness, onset))
            else:
                coughs.append([(witness, onset)])
    believed = set()
    for cough in coughs:
        at = cough[0][1]
        best, onset = max(cough, key=lambda said: said[0].standing_at(at))
        others = (one for one in witnesses if one.speaks_for(at))
        if all(other.standing_at(at) <= best.standing_at(at) for other in others):
            believed.add(onset)
    return tuple(sorted(believed))
