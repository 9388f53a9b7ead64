"""Builds one participant's timeline of days, hour by hour."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.utils import timezone

from ingest.adherence.days import DailyAdherence, day_from, latest_day, opening_day
from ingest.adherence.intervals import days_between, hours_of, shared, whole_day
from ingest.adherence.totals import recorded_between
from studyapp.models import Participant

DAYS_SHOWN = 14


@dataclass
class Hour:
    """One hour of the clock: the seconds recorded and expected."""

    seconds: float = 0
    expected: float = 0
    paused: bool = False
    # How often the clock showed this hour that day: none or twice when the clocks changed.
    times: int = 0
    # Its day is not over, so its recordings may yet arrive.
    is_today: bool = False
    # The device records less often than hourly, and did so within one cycle of this hour.
    is_between_recordings: bool = False

    @property
    def style(self) -> str:
        if self.seconds:
            return f"f{max(1, min(4, round(4 * self.seconds / (self.expected or self.seconds))))}"
        if self.paused:
            return "paused"
        if not self.expected or self.is_between_recordings:
            return ""
        return "due" if self.is_today else "gap"


@dataclass
class Day:
    day: date
    hours: list[Hour]

    @property
    def seconds(self) -> float:
        return sum(hour.seconds for hour in self.hours)

    @property
    def expected(self) -> float:
        return sum(hour.expected for hour in self.hours)

    @property
    def length(self) -> int:
        return sum(hour.times for hour in self.hours)


class Timeline:
    """A participant's days, the latest first.

    Unless a day is asked for, it ends with their time in the study, or with much older data.
    """

    def __init__(self, person: Participant, until: str = "", count: int = DAYS_SHOWN) -> None:
        zone = person.time_zone
        today = timezone.localdate(timezone=person.zone)
        ended = person.ended_at and timezone.localdate(person.ended_at, person.zone)
        final = min(filter(None, (today, ended, person.planned_end)))
        latest = latest_day(person.days.all())
        last = day_from(until) or opening_day(person.study, [person], latest, final)
        first = last - timedelta(count - 1)
        schedule = DailyAdherence(person.study, [person], first, last).schedules[person.pk]
        cycle = 60 * person.study.cycle_minutes
        since, to = whole_day(zone, first)[0] - cycle, whole_day(zone, last)[1] + cycle
        recorded = recorded_between(person, since, to)
        self.days = []
        for day in reversed(days_between(first, last)):
            start, end = whole_day(zone, day)
            own = [part for part in recorded if part[0] < end and part[1] > start]
            hours = [Hour(is_today=day >= today) for _ in range(24)]
            for local, span in hours_of(zone, day):
                worn = [
                    (max(a, span[0]), min(b, span[1]))
                    for a, b in schedule.worn(day)
                    if a < span[1] and b > span[0]
                ]
                hour = hours[local.hour]
                hour.seconds += shared(own, [span])
                hour.expected += schedule.duty * shared(worn, schedule.collecting)
                hour.paused |= span[0] < schedule.end and bool(shared(schedule.pauses, [span]))
                if cycle > 3600:
                    nearby = span[1] - cycle, span[0] + cycle
                    hour.is_between_recordings = bool(shared(recorded, [nearby]))
                hour.times += 1
            if own or end > schedule.start or day == last:
                self.days.append(Day(day, hours))
        self.earlier = (
            person.days.filter(day__lt=first).order_by("day").values_list("day", flat=True).last()
        )
        self.later = min(last + timedelta(count), today) if last < today else None
        self.most_seconds = max(day.seconds for day in self.days)
