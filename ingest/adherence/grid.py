"""Builds the dashboard's grid of participants by days."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Count
from django.urls import reverse
from django.utils import timezone
from django.utils.safestring import SafeString

from ingest.adherence.days import DailyAdherence, day_from
from ingest.adherence.intervals import day_of, days_between
from ingest.audio.spans import to_seconds
from ingest.models import Arrivals, Device
from studyapp.models import Participant, Study
from studyapp.templatetags.display import hours

MOST_DAYS, FEWEST_DAYS = 90, 14
STEPS = 4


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
    """The grid for the participants of one site and status, up to a day. Empty means any."""

    def __init__(self, study: Study, site: str, status: str, until: str) -> None:
        everyone = list(study.participants.prefetch_related("pauses"))
        self.is_empty = not everyone
        self.sites = sorted({person.site for person in everyone} - {""})
        people = [p for p in everyone if site in ("", p.site) and status in ("", p.status)]
        now = timezone.now()
        zones = {study.time_zone, *(person.time_zone for person in people)}
        today = max(day_of(zone, now.timestamp()) for zone in zones)
        last = min(day_from(until) or today, today)
        first = last - timedelta(MOST_DAYS - 1)
        days = DailyAdherence(study, people, first)
        begun = min((s.start for s in days.schedules.values()), default=days.now)
        begun_on = day_of(study.time_zone, min(begun, days.now))
        self.earlier = first - timedelta(1) if begun_on < first else None
        self.later = last + timedelta(MOST_DAYS) if last < today else None
        self.days = days_between(max(first, min(begun_on, last - timedelta(FEWEST_DAYS - 1))), last)
        self._names = [f"{day:%a %d %b}" for day in self.days]

        arrivals = Arrivals.objects.filter(participant__study=study).in_bulk()
        attention = study.recordings.filter(needs_attention=True).values_list("participant")
        to_check = dict(attention.annotate(Count("pk")))
        devices = defaultdict(list)
        held = Device.objects.filter(participant__study=study, revoked_at=None).exclude(name="")
        for participant, name in held.values_list("participant", "name"):
            devices[participant].append(name)
        # One reverse() for all, since hundreds would take a tenth of the page's time.
        address = reverse("participant", args=[study.slug, 0]).removesuffix("0/")
        self.rows = []
        for person in people:
            arrived = arrivals.get(person.pk) or Arrivals()
            week = [days.today(person) - timedelta(back) for back in range(1, 8)]
            self.rows.append(
                Row(
                    person,
                    f"{address}{person.pk}/",
                    ", ".join(devices[person.pk]),
                    _ago(now - arrived.last_upload) if arrived.last_upload else "Nothing yet",
                    hours(to_seconds(arrived.samples)),
                    to_check.get(person.pk, 0),
                    days.share(person, week),
                    self._cells(days, person),
                )
            )

    def headings(self) -> list[str]:
        """Return a heading for each day, which is empty for all but every 7th or 14th."""
        every = 7 if len(self.days) <= 45 else 14
        spare = len(self.days) - len(self.days) // 14
        return [
            f"{day:%d %b}" if at % every == 0 and at < spare else ""
            for at, day in enumerate(self.days)
        ]

    def _cells(self, days: DailyAdherence, person: Participant) -> SafeString:
        """Build a row's cells as text, since a template would take seconds over 18,000."""
        schedule, recorded, cells = days.schedules[person.pk], days.recorded[person.pk], []
        for day, name in zip(self.days, self._names, strict=True):
            expected = schedule.expected(day)
            seconds = recorded.get(day)
            if seconds:
                fill = max(1, min(STEPS, round(STEPS * seconds / expected))) if expected else STEPS
                text = f"{seconds / 3600:.2f} of {expected / 3600:.2f} h"
                cells.append(f'<i class="f{fill}" title="{name}: {text}"></i>')
            elif expected:
                cells.append(
                    f'<i class="gap" title="{name}: nothing of {expected / 3600:.2f} h"></i>'
                )
            else:
                cells.append("<i></i>")
        return SafeString("".join(cells))


def _ago(gap: timedelta) -> str:
    minutes = gap.total_seconds() / 60
    if minutes < 120:
        return f"{minutes:.0f} min ago"
    return f"{minutes / 60:.0f} h ago" if gap.days < 2 else f"{gap.days} days ago"
