"""Coordinates for the chart of one participant's days, which models_ml/trend.html draws."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from ingest.adherence.intervals import days_between
from models_ml.measures.counting import LEAST_SECONDS_FOR_A_RATE
from models_ml.models import DayMeasure, Score
from models_ml.sampling.estimate import Estimate
from studyapp.date_text import day_text
from studyapp.models import Participant
from studyapp.web.charts import Axis

HEIGHT, SCORES_HEIGHT = 200, 60
FEWEST_DAYS = 14
MOST_DAYS_POOLED = 7


class CorrectedRate(NamedTuple):
    """A corrected rate of episodes, and the name and days of the period that it is for."""

    name: str
    first: date
    last: date
    rate: Estimate


@dataclass
class Dot:
    """The model's count on one day, or on some short days together."""

    first: date
    last: date
    recorded_s: float
    episodes: int

    @property
    def rate(self) -> float:
        return 3600 * self.episodes / self.recorded_s


class TrendChart:
    """A participant's daily rates, baseline, rises, clinical events and scores, up to a day."""

    def __init__(
        self,
        person: Participant,
        until: date | None,
        most_days: int,
        width: int,
        corrected: Sequence[CorrectedRate] = (),
    ) -> None:
        measured = person.measured_days.order_by("day")
        events, scores = person.clinical_events.order_by("day"), person.scores.order_by("day")
        with_audio = list(measured.values_list("day", flat=True))
        known = [*with_audio, *scores.values_list("day", flat=True)]
        self.width, self.days, self.is_empty = width, [], not known
        if not known:
            return
        oldest, latest = min(known), max([*known, *(event.day for event in events)])
        # A score from long after the audio must not push all the audio off the chart.
        after_audio = with_audio[-1] + timedelta(most_days // 2) if with_audio else latest
        last = min(until or after_audio, latest)
        first = max(last - timedelta(most_days - 1), min(oldest, last - timedelta(FEWEST_DAYS - 1)))
        self.earlier = first - timedelta(1) if oldest < first else None
        self.later = last + timedelta(most_days) if last < latest else None
        self.days = list(measured.filter(day__range=(first, last)))
        span = days_between(first, last)
        self._first, self._last, self._step = first, last, width / len(span)

        dots = _dots(self.days)
        corrected = [one for one in corrected if one.first <= last and first <= one.last]
        baselines = [(day.day, day.model_baseline) for day in self.days if day.model_baseline]
        highest = max([1, *(dot.rate for dot in dots), *(rate for _, rate in baselines)])
        highest = max([highest, *(one.rate.estimate for one in corrected)])
        axis = Axis.around([highest])
        self._top = axis.high

        longest = max((dot.recorded_s for dot in dots), default=1)
        growth = min(4, max(1.5, self._step / 2 - 2))
        # A dot's size shows the time recorded. A day with none has no dot.
        self.dots = [
            (
                dot,
                self._across(dot.first, dot.last),
                self._y(dot.rate),
                round(2 + growth * math.sqrt(dot.recorded_s / longest), 1),
            )
            for dot in dots
        ]
        self.baseline = "".join(self._line(day, day, rate) for day, rate in baselines)
        self.raised = "".join(
            self._band(day.day, day.day, 0, self._top) for day in self.days if day.is_raised
        )
        self.corrected = [
            (
                one,
                self._band(one.first, one.last, one.rate.low or 0, one.rate.high or 0),
                self._line(one.first, one.last, one.rate.estimate),
            )
            for one in corrected
        ]
        shown = events.filter(day__range=(first, last))
        self.events = [(event, self._across(event.day)) for event in shown]
        self.scores = list(self._score_lines(list(scores.filter(day__range=(first, last)))))
        self.rates = [(down, text) for _, down, text in axis.ticks()]
        every = math.ceil(len(span) / (width / 90))
        self.dates = [(self._across(day), day_text(day, year=False)) for day in span[::-every]]
        self.first, self.last = first, last

    def _across(self, day: date, until: date | None = None) -> str:
        """Return the middle of some days as a percentage, for the marks that must not stretch."""
        return f"{(self._x(day) + self._x(until or day)) / 2 / self.width:.2%}"

    def _x(self, day: date) -> float:
        return round(((day - self._first).days + 0.5) * self._step, 1)

    def _y(self, rate: float) -> float:
        return round(HEIGHT * (1 - min(1, rate / self._top)), 1)

    def _edges(self, first: date, last: date) -> tuple[float, float]:
        left, right = self._x(max(first, self._first)), self._x(min(last, self._last))
        return round(left - self._step / 2, 1), round(right + self._step / 2, 1)

    def _line(self, first: date, last: date, rate: float) -> str:
        left, right = self._edges(first, last)
        return f"M{left} {self._y(rate)}H{right}"

    def _band(self, first: date, last: date, low: float, high: float) -> str:
        left, right = self._edges(first, last)
        return f"M{left} {self._y(high)}H{right}V{self._y(low)}H{left}z"

    def _score_lines(self, scores: list[Score]) -> Iterator[dict[str, object]]:
        for instrument, name in Score.Instrument.choices:
            lowest, highest = Score.RANGES[instrument]
            marks = [
                (
                    score,
                    self._across(score.day),
                    round(SCORES_HEIGHT * (highest - score.value) / (highest - lowest), 1),
                )
                for score in scores
                if score.instrument == instrument
            ]
            if marks:
                direction = "better" if instrument == Score.Instrument.LCQ else "worse"
                ticks = [(0, highest), (SCORES_HEIGHT, lowest)]
                yield {"title": f"{name}: higher is {direction}", "marks": marks, "ticks": ticks}


def _dots(days: Sequence[DayMeasure]) -> list[Dot]:
    """Return a dot for each day with enough audio for a rate. Shorter days in a row share one."""
    dots: list[Dot] = []
    pooled: list[DayMeasure] = []
    # From the newest, so that the days left over are not the ones that matter most.
    for day in reversed(days):
        if day.model_episodes is None:
            continue
        near = (one for one in pooled if (one.day - day.day).days < MOST_DAYS_POOLED)
        pooled = [day] if day.has_rate else [day, *near]
        seconds = sum(one.recorded_s for one in pooled)
        if seconds >= LEAST_SECONDS_FOR_A_RATE:
            episodes = sum(one.model_episodes or 0 for one in pooled)
            dots.insert(0, Dot(day.day, pooled[-1].day, seconds, episodes))
            pooled = []
    return dots
