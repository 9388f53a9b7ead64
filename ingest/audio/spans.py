"""Time in Tussis: whole samples at 16 kHz, counted from the start of a recording."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

RATE = 16_000
MOTION_RATE = 20


class Span(NamedTuple):
    """From `start` up to, but not including, `end`."""

    start: int
    end: int

    @property
    def length(self) -> int:
        return self.end - self.start

    def overlap(self, other: "Span") -> int:
        """Return the samples that both share, or if there are none, minus the gap."""
        return min(self.end, other.end) - max(self.start, other.start)

    def within(self, bounds: "Span") -> "Span":
        """Return the part inside the bounds. Its length is not positive if there is none."""
        return Span(max(self.start, bounds.start), min(self.end, bounds.end))


def to_samples(seconds: float) -> int:
    return round(seconds * RATE)


def to_seconds(samples: int) -> float:
    return samples / RATE


def joined(spans: Iterable[Span], closer_than: int = 1) -> list[Span]:
    """Return the spans in order, with those less than `closer_than` apart made one."""
    result: list[Span] = []
    for span in sorted(spans):
        if result and span.start - result[-1].end < closer_than:
            result[-1] = Span(result[-1].start, max(result[-1].end, span.end))
        else:
            result.append(span)
    return result


def covers(spans: Iterable[Span], sample: int) -> bool:
    """Say whether any of the spans holds a sample."""
    return any(start <= sample < end for start, end in spans)


def hull(spans: Iterable[Span]) -> Span:
    """Return the shortest span that holds them all."""
    starts, ends = zip(*spans, strict=True)
    return Span(min(starts), max(ends))


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """Return the parts of the spans that no hole covers."""
    holes = joined(holes)
    parts = []
    ends = [hole.end for hole in holes]
    for start, end in joined(spans):
        at = bisect_right(ends, start)
        while at < len(holes) and holes[at].start < end:
            parts.append(Span(start, holes[at].start))
            start, at = holes[at].end, at + 1
        parts.append(Span(start, end))
    return [part for part in parts if part.length > 0]


def common(spans: Iterable[Span], others: Iterable[Span]) -> list[Span]:
    """Return the parts of the spans that the others cover too."""
    spans = joined(spans)
    return without(spans, without(spans, others))


def total_length(spans: Iterable[Span]) -> int:
    return sum(span.length for span in spans)


def shared_parts(ones: Sequence[Span], others: Sequence[Span]) -> Iterator[tuple[int, int, Span]]:
    """Yield what two lists share, with each part's place in both. Each is in order and apart."""
    one = other = 0
    while one < len(ones) and other < len(others):
        if (part := ones[one].within(others[other])).length > 0:
            yield one, other, part
        if ones[one].end <= others[other].end:
            one += 1
        else:
            other += 1
