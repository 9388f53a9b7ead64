"""Pairs the events that two people marked, one to one."""

from collections.abc import Sequence
from typing import NamedTuple

from annotation.events.same_event import BETWEEN_PEOPLE, BETWEEN_PEOPLE_BY_START
from ingest.audio.spans import Span


class MarkedEvent(NamedTuple):
    """An event as one answer marked it, in samples of the recording."""

    start: int
    end: int
    label: str
    source: str = ""

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


def match(
    ones: Sequence[MarkedEvent], others: Sequence[MarkedEvent], *, ends: bool = True
) -> list[tuple[MarkedEvent, MarkedEvent]]:
    """Return as many pairs of the same event and label as can be made.

    Without `ends`, only the starts must agree.
    """

    def distance(one: MarkedEvent, other: MarkedEvent) -> int:
        return max(abs(one.start - other.start), abs(one.end - other.end) if ends else 0)

    same = BETWEEN_PEOPLE if ends else BETWEEN_PEOPLE_BY_START
    candidates = [
        sorted(
            (distance(one, other), index)
            for index, other in enumerate(others)
            if one.label == other.label and same.holds(one.span, other.span)
        )
        for one in ones
    ]
    partner: dict[int, int] = {}

    def place(index: int, tried: set[int]) -> bool:
        """Takes the nearest that is free, or else moves an earlier pair aside."""
        for _, other in sorted(candidates[index], key=lambda near: near[1] in partner):
            if other not in tried:
                tried.add(other)
                if other not in partner or place(partner[other], tried):
                    partner[other] = index
                    return True
        return False

    for index in sorted(range(len(ones)), key=lambda index: candidates[index][:1]):
        place(index, set())
    return sorted((ones[one], others[other]) for other, one in partner.items())


def same_events(ones: Sequence[MarkedEvent], others: Sequence[MarkedEvent]) -> bool:
    """Say whether every event has its pair, and no pair names two different sources."""
    pairs = match(ones, others)
    return len(ones) == len(others) == len(pairs) and all(
        one.source == other.source or not (one.source and other.source) for one, other in pairs
    )
