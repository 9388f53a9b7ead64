"""Builds the dashboard's grid of participants by days."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Count
from django.urls import reverse
from django.utils import timezone
from django.utils.safestring import SafeString

from ingest.adherence.activity import activities
from ingest.adherence.days import DailyAdherence, day_from, latest_day, opening_day
from ingest.adherence.intervals import day_of, days_between
from ingest.models import DailyTotal, Device
from studyapp.date_text import age_text, day_text
from studyapp.models import Participant, Study
from studyapp.templatetags.display import duration

MOST_DAYS, FEWEST_DAYS = 90, 14
STEPS = 4
ROWS_AT_FIRST = 20


@dataclass
class Row:
    """One participant's line of the grid."""

    person: Participant
    address: str
    devices: str
    last_upload: str
    total: str
    to_check: int
    last_week: float | None
    cells: SafeString


class Grid:
    """The grid for the participants of one site and status, up to a day. Empty means any.

    With no day it ends today, or where the data does. With `most_rows`, a longer grid keeps only
    those who recorded least in the last week.
    """

    def __init__(
        self, study: Study, site: str, status: str, until: str, most_rows: int | None = None
    ) -> None:
        everyone = list(study.participants.prefetch_related("pauses"))
        self.is_empty = not everyone
        self.sites = sorted({person.site for person in everyone} - {""})
        people = [p for p in everyone if site in ("", p.site) and status in ("", p.status)]
        self.count = len(people)
        now = timezone.now()
        zones = {study.time_zone, *(person.time_zone for person in people)}
        today = max(day_of(zone, now.timestamp()) for zone in zones)
        activity = {one.participant: one for one in activities(study, people)}
        if most_rows and len(people) > most_rows:
            shares = {who: one.last_week for who, one in activity.items()}
            people.sort(key=lambda p: (shares[p.pk] is None, shares[p.pk] or 0))
        latest = latest_day(DailyTotal.objects.filter(participant__in=list(activity)))
        last = min(day_from(until) or opening_day(study, people, latest, today), today)
        people = people[:most_rows]
        self.ends_with_data = last == latest and last < today
        days = DailyAdherence(study, people, last - timedelta(MOST_DAYS - 1), last)
        self._choose_days(study, days, last, today)
        self._names = [day_text(day) for day in self.days]
        self._longest = max((s for own in days.recorded.values() for s in own.values()), default=0)

        attention = study.recordings.filter(needs_attention=True).values_list("participant")
        to_check = dict(attention.annotate(Count("pk")))
        devices = defaultdict(list)
        in_use = Device.objects.filter(participant__study=study, revoked_at=None).exclude(name="")
        for participant, name in in_use.values_list("participant", "name"):
            devices[participant].append(name)
        self.has_devices = bool(devices)
        # One reverse() for all, since hundreds would take a tenth of the page's time.
        address = reverse("participant", args=[study.slug, 0]).removesuffix("0/")
        self.rows = []
        for person in people:
            own = activity[person.pk]
            self.rows.append(
                Row(
                    person,
                    f"{address}{person.pk}/",
                    ", ".join(devices[person.pk]),
                    age_text(now - own.last_upload) if own.last_upload else "Nothing yet",
                    duration(own.seconds or None),
                    to_check.get(person.pk, 0),
                    own.last_week,
                    self._cells(days, person),
                )
            )

    def headings(self) -> list[str]:
        """Return a heading for each day, which is empty for all but every 7th or 14th."""
        every = 7 if len(self.days) <= 45 else 14
        spare = len(self.days) - len(self.days) // 14
        return [
            day_text(day, year=False) if at % every == 0 and at < spare else ""
            for at, day in enumerate(self.days)
        ]

    def _choose_days(self, study: Study, days: DailyAdherence, last: date, today: date) -> None:
        first = last - timedelta(MOST_DAYS - 1)
        begun = min((schedule.start for schedule in days.schedules.values()), default=days.now)
        begun_on = day_of(study.time_zone, min(begun, days.now))
        self.earlier = first - timedelta(1) if begun_on < first else None
        self.later = last + timedelta(MOST_DAYS) if last < today else None
        self.days = days_between(max(first, min(begun_on, last - timedelta(FEWEST_DAYS - 1))), last)

    def _cells(self, days: DailyAdherence, person: Participant) -> SafeString:
        """Build a row's cells as text, since a template would take seconds over 18,000."""
        schedule, recorded, cells = days.schedules[person.pk], days.recorded[person.pk], []
        today = days.today(person)
        for day, name in zip(self.days, self._names, strict=True):
            expected, seconds = schedule.expected(day), recorded.get(day)
            of_expected = f" of {duration(expected)}" if expected else ""
            if seconds:
                full = expected or (seconds if schedule.duty else self._longest)
                style = f"f{max(1, min(STEPS, round(STEPS * seconds / full)))}"
                text = duration(seconds) + of_expected
            elif expected and day >= today:
                style, text = "due", "nothing yet, and the day is not over"
            elif expected:
                style, text = "gap", f"nothing{of_expected}"
            else:
                cells.append("<i></i>")
                continue
            cells.append(f'<i class="{style}" title="{name}: {text}"></i>')
        return SafeString("".join(cells))
