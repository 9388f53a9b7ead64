"""Pairs the events that two people marked, one to one."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from annotation.events.same_event import (
    BETWEEN_PEOPLE,
    BETWEEN_PEOPLE_BY_START,
    BY_PRESENCE,
    ONE_COUGH,
)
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
    return sorted((ones[one], others[other]) for one, other in _most_pairs(candidates).items())


def paired_onsets(
    ones: Sequence[int], others: Sequence[int], within: int = ONE_COUGH
) -> dict[int, int]:
    """Pair as many onsets as can be, and return each one's place with its partner's."""
    by_time = sorted(range(len(others)), key=others.__getitem__)
    times = [others[place] for place in by_time]
    return _most_pairs(
        [
            sorted(
                (abs(one - others[place]), place)
                for place in by_time[
                    bisect_left(times, one - within) : bisect_right(times, one + within)
                ]
            )
            for one in ones
        ]
    )


def _most_pairs(candidates: Sequence[list[tuple[int, int]]]) -> dict[int, int]:
    """Give as many items as possible a partner, from each one's (distance, partner) choices."""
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

    for index in sorted(range(len(candidates)), key=lambda index: candidates[index][:1]):
        place(index, set())
    return {one: other for other, one in partner.items()}


def same_events(ones: Sequence[MarkedEvent], others: Sequence[MarkedEvent]) -> bool:
    """Say whether every event has its pair, and no pair names two different sources."""
    pairs = match(ones, others)
    return len(ones) == len(others) == len(pairs) and all(_same_source(*pair) for pair in pairs)


def same_sounds(ones: Sequence[MarkedEvent], others: Sequence[MarkedEvent]) -> bool:
    """Say whether each heard every sound that the other marked, wherever they put its edges."""
    return not sounds_apart(ones, others)


def sounds_apart(ones: Sequence[MarkedEvent], others: Sequence[MarkedEvent]) -> int:
    """Count the sounds that only one of the two marked."""
    sides = (ones, others), (others, ones)
    return sum(not is_among(event, theirs) for own, theirs in sides for event in own)


def is_among(event: MarkedEvent, events: Sequence[MarkedEvent]) -> bool:
    """Say whether one of the events is the same sound, wherever its edges lie."""
    return any(
        event.label == other.label
        and _same_source(event, other)
        and BY_PRESENCE.holds(event.span, other.span)
        for other in events
    )


def _same_source(one: MarkedEvent, other: MarkedEvent) -> bool:
    return one.source == other.source or not (one.source and other.source)
