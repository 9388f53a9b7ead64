"""Stretches of wall-clock time, as Unix seconds, and the local days and hours that hold them."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

Interval = tuple[float, float]


def union(intervals: Iterable[Interval]) -> list[Interval]:
    """Return the intervals in order, with those that touch or overlap made one."""
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def shared(intervals: Iterable[Interval], others: Iterable[Interval]) -> float:
    """Return the seconds that lie in both lists. Neither list may overlap itself."""
    total = 0.0
    for start, end in intervals:
        for other_start, other_end in others:
            if other_start < end and start < other_end:
                total += min(end, other_end) - max(start, other_start)
    return total


@lru_cache(2**15)
def moment(zone: str, day: date, clock: time = time()) -> float:
    """Return the Unix time of a local day and time."""
    return datetime.combine(day, clock, ZoneInfo(zone)).timestamp()


def day_of(zone: str, at: float) -> date:
    """Return the local day that holds a Unix time."""
    return datetime.fromtimestamp(at, ZoneInfo(zone)).date()


def whole_day(zone: str, day: date) -> Interval:
    """Return the interval from a local midnight to the next."""
    return moment(zone, day), moment(zone, day + timedelta(1))


def days_between(first: date, last: date) -> list[date]:
    """Return every day from `first` to `last`, with both."""
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def hours_of(zone: str, day: date) -> Iterator[tuple[datetime, Interval]]:
    """Yield each hour of a local day, with its interval. A clock change makes 23 or 25."""
    start, end = whole_day(zone, day)
    while start < end:
        local = datetime.fromtimestamp(start, ZoneInfo(zone))
        following = min(start + 3600 - 60 * local.minute, end)
        yield local, (start, following)
        start = following
