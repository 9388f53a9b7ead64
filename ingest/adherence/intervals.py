"""Stretches of wall-clock time, as Unix seconds, and the local days and hours that hold them."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

Interval = tuple[float, float]


def union(intervals: Iterable[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def shared(intervals: Iterable[Interval], others: Iterable[Interval]) -> float:
    """Seconds in both. Neither list may overlap itself."""
    total = 0.0
    for start, end in intervals:
        for other_start, other_end in others:
            if other_start < end and start < other_end:
                total += min(end, other_end) - max(start, other_start)
    return total


@lru_cache(2**15)
def moment(zone: str, day: date, clock: time = time()) -> float:
    return datetime.combine(day, clock, ZoneInfo(zone)).timestamp()


def day_of(zone: str, at: float) -> date:
    return datetime.fromtimestamp(at, ZoneInfo(zone)).date()


def whole_day(zone: str, day: date) -> Interval:
    return moment(zone, day), moment(zone, day + timedelta(1))


def days_between(first: date, last: date) -> list[date]:
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def hours_of(zone: str, day: date) -> Iterator[tuple[datetime, Interval]]:
    """Each hour's local start. The day has 23 or 25 when the clocks change."""
    start, end = whole_day(zone, day)
    while start < end:
        local = datetime.fromtimestamp(start, ZoneInfo(zone))
        following = min(start + 3600 - 60 * local.minute, end)
        yield local, (start, following)
        start = following
