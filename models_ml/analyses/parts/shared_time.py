"""Divides time between an analysis's audio and the sensors that it also reads."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from ingest.adherence.intervals import Interval, union
from models_ml.analyses.interface import Block

# Audio runs on through a dropout of a sensor that is shorter than this.
SHORTEST_GAP_S = 2
FOREVER = 1e12


def time_for_audio(sensors: Iterable[Iterable[Block]], *, needs_all: bool) -> list[Interval]:
    """Return when audio is used: where every sensor has readings, or else where none has."""
    covered = [_covered(blocks) for blocks in sensors]
    if needs_all:
        covered = [_outside(own) for own in covered]
    return _outside(union(interval for own in covered for interval in own))


def parts_within(interval: Interval, others: Sequence[Interval]) -> Iterator[Interval]:
    """Yield the parts of an interval that lie in the others, which are in order and apart."""
    start, end = interval
    for index in range(bisect_right(others, start, key=lambda other: other[1]), len(others)):
        if others[index][0] >= end:
            return
        yield max(start, others[index][0]), min(end, others[index][1])


def blocks_within(blocks: Iterable[Block], intervals: Sequence[Interval]) -> Iterator[Block]:
    """Yield the parts of the blocks that lie in the intervals, which are in order and apart."""
    for start, rate, samples in blocks:
        for part in parts_within((start, start + len(samples) / rate), intervals):
            first, last = (round((edge - start) * rate) for edge in part)
            if first < last:
                yield Block(start + first / rate, rate, samples[first:last])


def _covered(blocks: Iterable[Block]) -> list[Interval]:
    reaching = union((block.start, block.end + SHORTEST_GAP_S) for block in blocks)
    return [(start, end - SHORTEST_GAP_S) for start, end in reaching]


def _outside(intervals: Sequence[Interval]) -> list[Interval]:
    edges = [-FOREVER, *(edge for interval in intervals for edge in interval), FOREVER]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]
