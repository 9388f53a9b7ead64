"""Says of any moment which day it is, whether the participant is asleep, and whether it is worn."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from ingest.adherence.intervals import Interval, day_of, moment, shared, union, whole_day

HOUR = 3600
# A diary's sleep this long is the night's, wherever in the day it lies. A shorter one is a nap.
SHORTEST_NIGHT = 3 * HOUR
# A sleeper can lie still for an hour, and hardly for this long.
STILL_IN_SLEEP = 3 * HOUR
FEWEST_JUDGED_MINUTES = 10


class Moment(NamedTuple):
    """What is true of a stretch of time."""

    day: date
    is_asleep: bool
    is_worn: bool


class SensedHour(NamedTuple):
    """The minutes of an hour in which a sensor could judge wear, and those in which it saw none."""

    minutes: int = 0
    idle_minutes: int = 0

    @property
    def is_judged(self) -> bool:
        return self.minutes >= FEWEST_JUDGED_MINUTES

    @property
    def is_idle(self) -> bool:
        return self.is_judged and self.idle_minutes == self.minutes


class Timeline:
    """One participant's sleep and time not worn."""

    def __init__(self, zone: str, asleep: Sequence[Interval], unworn: Sequence[Interval]) -> None:
        self.zone, self.asleep, self.unworn = zone, union(asleep), union(unworn)
        self._sleep_edges = [edge for interval in self.asleep for edge in interval]
        self._unworn_edges = [edge for interval in self.unworn for edge in interval]

    def parts(self, start: float, end: float) -> Iterator[tuple[Interval, Moment]]:
        """Divide a stretch of Unix time wherever the day, sleep or wear changes."""
        edges = {start, end}
        for known in (self._sleep_edges, self._unworn_edges):
            edges.update(known[bisect_right(known, start) : bisect_right(known, end)])
        midnight = whole_day(self.zone, day_of(self.zone, start))[1]
        while midnight < end:
            edges.add(midnight)
            midnight = whole_day(self.zone, day_of(self.zone, midnight))[1]
        for since, until in pairwise(sorted(edges)):
            is_asleep, is_unworn = (
                bisect_right(known, since) % 2 == 1
                for known in (self._sleep_edges, self._unworn_edges)
            )
            yield (since, until), Moment(day_of(self.zone, since), is_asleep, not is_unworn)

    def asleep_share(self, day: date) -> float:
        """Return the share of a day that is spent asleep, whether it was recorded or not."""
        start, end = whole_day(self.zone, day)
        return shared([(start, end)], self.asleep) / (end - start)


def sleep_times(
    zone: str,
    days: Sequence[date],
    night: tuple[int, int],
    diary: Sequence[Interval],
    measured: Sequence[Interval] = (),
) -> list[Interval]:
    """Return each night's sleep: the diary's, or else what was measured, or the study's night."""
    asleep = list(diary)
    whole = [one for one in measured if one[1] - one[0] >= SHORTEST_NIGHT]
    for evening in {day - timedelta(back) for day in days for back in (0, 1)}:
        morning = evening + timedelta(night[1] < night[0])
        usual = moment(zone, evening, time(night[0])), moment(zone, morning, time(night[1]))
        if usual[0] < usual[1] and not any(_stands_for(usual, one) for one in diary):
            asleep += [one for one in whole if _stands_for(usual, one)] or [usual]
    return union(asleep)


def _stands_for(usual: Interval, sleep: Interval) -> bool:
    """Say whether some sleep takes the place of one of the study's nights."""
    return shared([usual], [sleep]) >= min(HOUR, usual[1] - usual[0]) or (
        sleep[1] - sleep[0] >= SHORTEST_NIGHT
        and -12 * HOUR < (sum(sleep) - sum(usual)) / 2 <= 12 * HOUR
    )


def unworn_by_sensors(
    pulse: Mapping[float, SensedHour],
    motion: Mapping[float, SensedHour],
    asleep: Sequence[Interval],
) -> list[Interval]:
    """Return the hours with no pulse at all, or where that is not measured, with no movement.

    Both are given by the Unix time at which each hour starts.
    """
    pulseless = [(at, at + HOUR) for at, hour in pulse.items() if hour.is_idle]
    still = [
        (at, at + HOUR)
        for at, hour in motion.items()
        if hour.is_idle and not pulse.get(at, SensedHour()).is_judged
    ]
    awake = [hour for hour in still if not shared([hour], asleep)]
    long = [(start, end) for start, end in union(still) if end - start >= STILL_IN_SLEEP]
    return union([*pulseless, *awake, *long])
