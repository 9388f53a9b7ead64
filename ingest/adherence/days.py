"""Compares recorded with expected time, by participant and day."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from django.db.models import Max, Min, QuerySet
from django.utils import timezone

from ingest.adherence.intervals import day_of
from ingest.adherence.schedule import Schedule
from ingest.models import DailyTotal
from studyapp.models import Participant, Study

# When the latest recording is older than this, pages open at it and not at today.
LONG_AGO = timedelta(days=30)


class DailyAdherence:
    """Some participants' schedules and daily totals, read in a fixed number of queries."""

    def __init__(
        self, study: Study, people: Sequence[Participant], since: date, until: date = date.max
    ) -> None:
        totals = DailyTotal.objects.filter(participant__in=[person.pk for person in people])
        first = dict(totals.values_list("participant").annotate(Min("day")))
        self.now = timezone.now().timestamp()
        self.schedules = {p.pk: Schedule(study, p, first.get(p.pk), self.now) for p in people}
        self.recorded: dict[int, dict[date, float]] = defaultdict(dict)
        shown = totals.filter(day__gte=since, day__lte=until)
        for participant, day, seconds in shown.values_list("participant", "day", "seconds"):
            self.recorded[participant][day] = seconds

    def today(self, person: Participant) -> date:
        return day_of(person.time_zone, self.now)

    def share(self, person: Participant, days: Sequence[date]) -> float | None:
        """Return the share of the expected time that was recorded on these days.

        A long day does not make up for a short one. It is None if nothing was expected.
        """
        expected = [self.schedules[person.pk].expected(day) for day in days]
        recorded = (self.recorded[person.pk].get(day, 0) for day in days)
        return sum(map(min, recorded, expected)) / sum(expected) if any(expected) else None


def latest_day(totals: QuerySet[DailyTotal]) -> date | None:
    """Return the last of these days, or None if there are none."""
    return totals.aggregate(latest=Max("day"))["latest"]


def is_in_the_past(people: Iterable[Participant], latest: date, today: date) -> bool:
    """Say whether the latest recording is long ago, and nobody active has enrolled lately."""
    began = (p.enrolled_on for p in people if p.enrolled_on and p.status == p.Status.ACTIVE)
    return today - max([latest, *began]) > LONG_AGO


def opening_day(
    study: Study, people: Iterable[Participant], latest: date | None, last: date
) -> date:
    """Return the day that a view of days ends on: `last`, unless the data ends well before."""
    expects_more = study.track_adherence and not study.archived_at
    if latest and (not expects_more or is_in_the_past(people, latest, last)):
        return min(latest, last)
    return last


def day_from(text: str) -> date | None:
    """Parse a day from a page's address, or return None."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day if 1900 < day.year < 3000 else None
