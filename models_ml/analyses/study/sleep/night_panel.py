"""Gathers what a participant's page shows of one night, and of its week."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Max, Min

from models_ml.analyses.interface import Value
from models_ml.analyses.parts.sleep import psqi
from models_ml.analyses.sleep import ANALYSIS
from models_ml.analyses.study.planning import night_of, noon_before
from models_ml.analyses.study.setup import gate_of
from models_ml.analyses.study.sleep.bedrooms import partner_of
from models_ml.analyses.study.sleep.night_chart import NightChart, clock, night_chart
from models_ml.analyses.study.stored_values import shown_runs, stored_values
from models_ml.models import AnalysisRun, AnalysisValue
from studyapp.models import Participant

FIGURES = ("sleep_efficiency", "minutes_asleep", "minutes_in_bed", "sleep_latency", "sleep_period")
# Audio up to this long is drawn whole, so that a muted end shows as a gap.
LONGEST_DRAWN_WHOLE = timedelta(hours=12)


class Figures(NamedTuple):
    """A night's figures as text. Each is empty if it could not be given."""

    morning: date
    efficiency: str
    asleep: str
    in_bed: str
    bed_times: str
    latency: str
    sleep_times: str


@dataclass
class NightPanel:
    evening: date
    figures: Figures
    # None if no minute of the night has a value.
    chart: NightChart | None
    partner: Participant | None
    week: list[Figures]
    # Each component's title, and its score or None.
    components: list[tuple[str, int | None]]
    fewest_nights = psqi.FEWEST_NIGHTS


def night_panel(participant: Participant, morning: date | None) -> NightPanel | None:
    """Return the night that ends on a morning, or else the latest, if it has any audio."""
    runs = shown_runs(participant.study, ANALYSIS).filter(participant=participant).defer("tallies")
    nights = runs.filter(is_weekly=False).order_by("period")
    if morning:
        run = nights.filter(period=noon_before(participant, morning)).first()
    else:
        run = nights.exclude(tallies={}).last() or nights.last()
    if run is None:
        return None
    morning = night_of(participant, run.period)
    monday = morning - timedelta(morning.weekday())
    since, until = (noon_before(participant, monday + timedelta(days)) for days in (0, 7))
    in_week = {"period__gte": since, "period__lt": until}
    passed = AnalysisValue.objects.filter(quality__gte=gate_of(participant.study, ANALYSIS))
    week = {
        one.pk: _figures(
            participant, one, stored_values(passed.filter(run=one, metric__in=FIGURES))
        )
        for one in nights.filter(**in_week)
    }
    weekly = passed.filter(run__in=runs.filter(is_weekly=True, **in_week))
    scores = {metric: int(value) for metric, value in weekly.values_list("metric", "value")}
    return NightPanel(
        morning - timedelta(1),
        week[run.pk],
        _chart(participant, run, stored_values(passed.filter(run=run))),
        partner_of(participant),
        list(week.values()),
        [(one.title, scores.get(one.key)) for one in ANALYSIS.metrics if one.key in psqi.METRICS],
    )


def _chart(participant: Participant, run: AnalysisRun, values: list[Value]) -> NightChart | None:
    if not any(one.metric == "awake" for one in values):
        return None
    start, end = run.started_at.timestamp(), run.ended_at.timestamp()
    is_scattered = run.input_s < (end - start) / 2
    if is_scattered or run.ended_at - run.started_at > LONGEST_DRAWN_WHOLE:
        start, end = run.values.filter(metric="awake").aggregate(Min("start"), Max("end")).values()
    return night_chart(values, start, end, participant.zone)


def _figures(participant: Participant, run: AnalysisRun, values: Sequence[Value]) -> Figures:
    found = {one.metric: one for one in values}

    def length(metric: str) -> str:
        if metric not in found:
            return ""
        hours, minutes = divmod(round(found[metric].value), 60)
        return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"

    def times(metric: str) -> str:
        edges = found[metric][:2] if metric in found else ()
        return " to ".join(clock(time, participant.zone) for time in edges)

    efficiency = found.get("sleep_efficiency")
    return Figures(
        night_of(participant, run.period),
        f"{efficiency.value:.0f}%" if efficiency else "",
        length("minutes_asleep"),
        length("minutes_in_bed"),
        times("minutes_in_bed"),
        length("sleep_latency"),
        times("sleep_period"),
    )
