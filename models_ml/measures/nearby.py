"""Looks spans up without a look at each, since a night can hold thousands of snores."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Generic, TypeVar

from ingest.audio.spans import Span

Item = TypeVar("Item")


class Nearby(Generic[Item]):
    """Finds the items whose spans overlap a span."""

    def __init__(self, items: Iterable[tuple[Span, Item]]) -> None:
        self._items = sorted(items, key=lambda item: item[0])
        self._ends = list(accumulate((span.end for span, _ in self._items), max))

    def overlapping(self, span: Span) -> list[Item]:
        first = bisect_right(self._ends, span.start)
        last = bisect_left(self._items, span.end, key=lambda item: item[0].start)
        return [item for own, item in self._items[first:last] if own.overlap(span) > 0]


def lies_in(spans: Sequence[Span], sample: int) -> bool:
    """Say whether a sample is in one of some spans, which are in order and apart."""
    place = bisect_right(spans, sample, key=lambda span: span.start)
    return place > 0 and sample < spans[place - 1].end
