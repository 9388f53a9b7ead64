"""Turns totals into the charts of episodes by day and by hour of the day."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from ingest.adherence.intervals import days_between
from models_ml.cohort.totals import Total, Totals
from models_ml.measures.counting import LEAST_SECONDS_FOR_A_RATE
from models_ml.measures.rates import is_night
from studyapp.date_text import day_text
from studyapp.models import Study
from studyapp.templatetags.display import duration, sounds_url
from studyapp.web.time_chart import Column, Series, TimeChart

# Beyond this many days, a bar stands for one or more weeks.
MOST_BARS = 130
HOURS_TO_A_BAR = (1, 2, 3, 4, 6)
MOST_WITHOUT_A_RATE = 0.25
SERIES = (Series("Marked by people", "strong"), Series("Found by the model, unchecked", "light"))
TOO_LITTLE = f"Under {LEAST_SECONDS_FOR_A_RATE // 60} min of audio"


class Row(NamedTuple):
    """One bar: its name in full and under the plot, its figures, and where to hear it."""

    name: str
    tick: str
    total: Total
    link: str
    is_night: bool = False


@dataclass
class CoughChart:
    """A chart of episodes per recorded hour, with the rows of its table."""

    # What one bar stands for, such as "day".
    unit: str
    rows: list[Row]
    # Empty in a chart by day.
    daytime: Total = field(default_factory=Total)
    night: Total = field(default_factory=Total)

    @property
    def plot(self) -> TimeChart:
        night = "Night" if any(row.is_night for row in self.rows) else ""
        columns = [_column(row) for row in self.rows]
        return TimeChart(SERIES, columns, gap_name=TOO_LITTLE, shade_name=night)

    @property
    def has_rates(self) -> bool:
        return any(row.total.rate is not None for row in self.rows)

    @property
    def overall(self) -> Total:
        return sum((row.total for row in self.rows), Total())


def by_day(study: Study, totals: Totals, code: str = "") -> CoughChart:
    """Return the chart from the first day with audio to the last. `code` is for its links."""
    if not totals.by_day:
        return CoughChart("day", [])
    days = days_between(min(totals.by_day), max(totals.by_day))
    weeks = math.ceil(len(days) / MOST_BARS / 7) if len(days) > MOST_BARS else 0

    def row_of(first: date) -> Row:
        last = min(first + timedelta(max(7 * weeks - 1, 0)), days[-1])
        total = sum((totals.by_day.get(day, Total()) for day in days_between(first, last)), Total())
        name = day_text(first) if first == last else f"{day_text(first)} to {day_text(last)}"
        link = _link(study, code, total, **{"from": first, "to": last})
        tick = day_text(first, year=len(days) > 366)
        return Row(name, tick, total, link)

    unit = {0: "day", 1: "week"}.get(weeks, f"{weeks} weeks")
    return CoughChart(unit, [row_of(first) for first in days[:: 7 * weeks or 1]])


def by_hour(study: Study, totals: Totals, code: str = "") -> CoughChart:
    """Return the chart of the 24 hours, each added up over all days.

    Where most hours have too little audio for a rate, neighbours share a bar.
    """

    def total_of(hours: Iterable[int]) -> Total:
        return sum((totals.by_hour.get(hour, Total()) for hour in hours), Total())

    def row_of(hours: range) -> Row:
        total, tick = total_of(hours), f"{hours[0]:02}:00"
        link = _link(study, code, total, hour=f"{hours[0]}-{hours[-1]}" if hours[1:] else hours[0])
        in_the_night = all(is_night(study, hour) for hour in hours)
        return Row(f"{tick} to {hours.stop:02}:00", tick, total, link, in_the_night)

    for width in HOURS_TO_A_BAR:
        rows = [row_of(range(first, first + width)) for first in range(0, 24, width)]
        rates = [row.total.rate for row in rows if row.total.recorded_s]
        if rates.count(None) <= MOST_WITHOUT_A_RATE * len(rates):
            break
    night = total_of(hour for hour in range(24) if is_night(study, hour))
    daytime = total_of(hour for hour in range(24) if not is_night(study, hour))
    return CoughChart("hour of the day" if width == 1 else "time of day", rows, daytime, night)


def _link(study: Study, code: str, total: Total, **when: object) -> str:
    """Return the address at which a bar's episodes can be heard."""
    return sounds_url(
        study, participant=code, label=study.target, source="own", **when, counted=total.episodes
    )


def _column(row: Row) -> Column:
    total = row.total
    if total.rate is None:
        why = TOO_LITTLE if total.recorded_s else "Nothing recorded"
        return Column(row.tick, f"{row.name}\n{why}", None, is_shaded=row.is_night)
    marked = 3600 * total.marked / total.recorded_s
    title = (
        f"{row.name}\n{total.rate:,.1f} episodes per hour: "
        f"{total.episodes:,} in {duration(total.recorded_s)}"
    )
    return Column(row.tick, title, (marked, total.rate - marked), row.link, row.is_night)
