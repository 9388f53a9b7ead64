"""Coordinates for the chart of one participant's days, which models_ml/trend.html draws."""

import math
from datetime import date, timedelta

from ingest.adherence.intervals import days_between
from studyapp.models import Participant

HEIGHT = 200
FEWEST_DAYS = 14


class TrendChart:
    """A participant's daily rates, baseline, rises and clinical events, up to a day."""

    def __init__(self, person: Participant, until: date | None, most_days: int, width: int) -> None:
        measured = person.measured_days.order_by("day")
        events = person.clinical_events.order_by("day")
        newest = measured.last()
        oldest = measured.first()
        self.width, self.days = width, []
        if newest is None or oldest is None:
            return
        latest = max([newest.day, *(event.day for event in events)])
        last = min(until or latest, latest)
        first = max(
            last - timedelta(most_days - 1), min(oldest.day, last - timedelta(FEWEST_DAYS - 1))
        )
        self.earlier = first - timedelta(1) if oldest.day < first else None
        self.later = last + timedelta(most_days) if last < latest else None
        self.days = list(measured.filter(day__range=(first, last)))
        span = days_between(first, last)
        step = width / len(span)
        highest = max([1, *(max(day.episodes_per_hour, day.baseline or 0) for day in self.days)])
        unit = 10 ** math.floor(math.log10(highest / 4))
        tick = next(unit * size for size in (1, 2, 5, 10) if 4 * unit * size >= highest)

        def x(day: date) -> float:
            return round(((day - first).days + 0.5) * step, 1)

        def y(rate: float) -> float:
            return round(HEIGHT * (1 - rate / (4 * tick)), 1)

        longest = max((day.recorded_s for day in self.days), default=1)
        # A dot's area shows the time recorded. A day with none has no dot.
        self.dots = [
            (
                day,
                x(day.day),
                y(day.episodes_per_hour),
                round(2 + 4 * math.sqrt(day.recorded_s / longest), 1),
            )
            for day in self.days
        ]
        self.baseline = "".join(
            f"M{x(day.day) - step / 2:.1f} {y(day.baseline)}h{step:.1f}"
            for day in self.days
            if day.baseline is not None
        )
        self.raised = "".join(
            f"M{x(day.day) - step / 2:.1f} 0h{step:.1f}v{HEIGHT}h{-step:.1f}z"
            for day in self.days
            if day.is_raised
        )
        self.events = [(event, x(event.day)) for event in events.filter(day__range=(first, last))]
        self.rates = [(y(tick * part), f"{tick * part:g}") for part in range(5)]
        every = math.ceil(len(span) / (width / 90))
        self.dates = [(x(day), day) for day in span[::-every]]
