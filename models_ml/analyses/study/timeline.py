"""A participant's timeline: a lane for the study's target and for each metric, on one axis."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from django.urls import reverse

from ingest.adherence.intervals import days_between, hours_of
from models_ml.analyses.interface import Adds, Analysis, Metric
from models_ml.analyses.parts.tallies import (
    PER_HOUR,
    Tally,
    added,
    tallies_of,
    unit_of_figure,
)
from models_ml.analyses.study.overview import drawn_days, drawn_metrics, figure_text
from models_ml.analyses.study.setup import analyses_of
from models_ml.analyses.study.stored_values import values_between
from models_ml.cohort.charts import MOST_BARS
from models_ml.cohort.totals import Total, totals_of_participant
from models_ml.measures.rates import is_night
from studyapp.date_text import day_text
from studyapp.models import Participant
from studyapp.templatetags.display import duration
from studyapp.web.time_chart import Column, Series, TimeChart

Tallies = Mapping[str, Tally]


class Slot(NamedTuple):
    """One column of every lane: an hour, a day, or some weeks."""

    name: str
    tick: str
    link: str = ""
    is_night: bool = False


class Lane(NamedTuple):
    """One quantity. `analysis` is None for the study's target."""

    title: str
    unit: str
    analysis: Analysis | None
    chart: TimeChart
    texts: list[str]


@dataclass
class Timeline:
    slots: list[Slot]
    lanes: list[Lane]

    def rows(self) -> Iterator[tuple[Slot, list[str]]]:
        """Yield each slot that has any figure, with the text of each lane."""
        for at, slot in enumerate(self.slots):
            if any(lane.chart.columns[at].values for lane in self.lanes):
                yield slot, [lane.texts[at] for lane in self.lanes]


def by_day(participant: Participant, *, in_brief: bool = False) -> Timeline:
    """Return the timeline from the first day to the last. In brief, an analysis has one lane."""
    tallied = [(one, drawn_days(participant, one)) for one in analyses_of(participant.study)]
    totals = totals_of_participant(participant).by_day
    known = {day for _, own in tallied for day in own}
    if not known:
        return Timeline([], [])
    days = days_between(min(known | totals.keys()), max(known | totals.keys()))
    width = 7 * math.ceil(len(days) / MOST_BARS / 7) if len(days) > MOST_BARS else 1
    groups = [days[at : at + width] for at in range(0, len(days), width)]
    address = reverse("participant_analyses", args=[participant.study.slug, participant.pk])
    slots = [
        Slot(
            " to ".join(day_text(day) for day in sorted({group[0], group[-1]})),
            day_text(group[0], year=len(days) > 366),
            f"{address}?day={next((day for day in group if day in known), group[0])}",
        )
        for group in groups
    ]
    counted = [sum((totals.get(day, Total()) for day in group), Total()) for group in groups]
    lanes = list(_target_lane(participant, slots, counted))
    for analysis, own in tallied:
        tallies = [added(own.get(day, {}) for day in group) for group in groups]
        found = list(_lanes(analysis, drawn_metrics(analysis), slots, tallies))
        lanes += found[:1] if in_brief else found
    return Timeline(slots, lanes)


def by_hour(participant: Participant, day: date) -> Timeline:
    """Return the timeline of one day on the participant's clock."""
    study, hours = participant.study, list(hours_of(participant.time_zone, day))
    slots = [
        Slot(f"{local:%H:%M}", f"{local:%H:%M}", is_night=is_night(study, local.hour))
        for local, _ in hours
    ]
    totals_of_participant(participant)  # It counts them again if they are out of date.
    stored = {row.started_at.timestamp(): row for row in participant.hours.filter(day=day)}
    rows = [stored.get(start) for _, (start, _) in hours]
    counted = [Total(row.recorded_s, row.episodes) if row else Total() for row in rows]
    lanes = list(_target_lane(participant, slots, counted))
    midnights = participant.midnight(day), participant.midnight(day + timedelta(1))
    for analysis in analyses_of(study):
        metrics = [one for one in drawn_metrics(analysis) if one.adds != Adds.WHOLE]
        values = values_between(participant, analysis, *midnights)
        tallies = [
            tallies_of(analysis.metrics, [one for one in values if start <= one.start_s < end])
            for _, (start, end) in hours
        ]
        lanes += _lanes(analysis, metrics, slots, tallies)
    return Timeline(slots, lanes)


def _target_lane(
    participant: Participant, slots: Sequence[Slot], totals: Sequence[Total]
) -> Iterator[Lane]:
    if any(total.rate is not None for total in totals):
        title, unit = participant.study.sound.doing.capitalize(), "episodes per hour"
        texts = ["–" if total.rate is None else f"{total.rate:,.1f}" for total in totals]
        columns = [
            _column(slot, total.rate, f"{text} {unit}, in {duration(total.recorded_s)} of audio")
            for slot, total, text in zip(slots, totals, texts, strict=True)
        ]
        chart = TimeChart([Series(title, "light")], columns)
        yield Lane(title, f"{unit}, not corrected", None, chart, texts)


def _lanes(
    analysis: Analysis, metrics: Sequence[Metric], slots: Sequence[Slot], tallies: Sequence[Tallies]
) -> Iterator[Lane]:
    for metric in metrics:
        own = [of_slot.get(metric.key, Tally()) for of_slot in tallies]
        if all(tally.figure(metric) is None for tally in own):
            continue
        columns = [
            _column(slot, tally.figure(metric), _in_words(metric, tally))
            for slot, tally in zip(slots, own, strict=True)
        ]
        chart = TimeChart([Series(metric.title, "strong")], columns)
        texts = [figure_text(metric, tally) for tally in own]
        # Two analyses can measure the same thing, and their own titles say from what.
        title = analysis.title if analysis.title.startswith(metric.title) else metric.title
        yield Lane(title, unit_of_figure(metric), analysis, chart, texts)


def _in_words(metric: Metric, tally: Tally) -> str:
    figure = f"{figure_text(metric, tally)} {unit_of_figure(metric)}"
    if metric.adds in PER_HOUR:
        return f"{figure}: {tally.total:,.0f} in the {duration(tally.seconds)} measured"
    return figure if metric.adds == Adds.WHOLE else f"{figure}, over {duration(tally.seconds)}"


def _column(slot: Slot, figure: float | None, words: str) -> Column:
    if figure is None:
        return Column(slot.tick, f"{slot.name}\nToo little was measured", None, "", slot.is_night)
    return Column(slot.tick, f"{slot.name}\n{words}", [figure], slot.link, slot.is_night)
