"""Adds up one analysis over a whole study, for its page."""

from datetime import date
from typing import Any, NamedTuple

from django.db.models import Count, Q, Sum

from ingest.models import Recording
from models_ml.analyses import analysis_named
from models_ml.analyses.interface import Adds, Analysis, Metric
from models_ml.analyses.parts.tallies import Tally, added, unit_of_figure
from models_ml.analyses.study.setup import ADDED_UP
from models_ml.analyses.study.stored_values import shown_runs, tallies_by_day
from models_ml.models import AnalysisRun
from studyapp.models import Participant, Study
from studyapp.studies.summaries import summary_named

MOST_RUNS_OF_A_SMALL_STUDY = 3000


class Row(NamedTuple):
    """A participant's input, the time that their values speak for, and a figure for each metric."""

    participant: Participant
    input_s: float
    measured_s: float
    figures: list[str]


def has_many_runs(study: Study) -> bool:
    """Say whether pages should show stored summaries, as a study of motion alone may need."""
    runs = AnalysisRun.objects.filter(participant__study=study)
    return bool(study.analyses) and runs[MOST_RUNS_OF_A_SMALL_STUDY:].exists()


def drawn_metrics(analysis: Analysis) -> list[Metric]:
    return [metric for metric in analysis.metrics if metric.is_drawn]


def drawn_days(participant: Participant, analysis: Analysis) -> dict[date, dict[str, Tally]]:
    """Return the tallies of the days with something to draw, which a week's figures are not."""
    drawn = {metric.key for metric in drawn_metrics(analysis)}
    by_day = tallies_by_day(participant, analysis)
    return {day: tallies for day, tallies in by_day.items() if drawn & tallies.keys()}


def heading_of(metric: Metric) -> tuple[str, str]:
    return metric.title, unit_of_figure(metric)


def figure_text(metric: Metric, tally: Tally | None) -> str:
    figure = tally.figure(metric) if tally else None
    return "–" if figure is None else f"{figure:,.{metric.decimals}f}"


@summary_named(ADDED_UP)
def add_up(study: Study, name: str) -> dict[str, Any]:
    """Return each participant's input and tallies."""
    analysis = analysis_named(name)
    inputs = dict(shown_runs(study, analysis).values_list("participant").annotate(Sum("input_s")))
    people = {}
    for person in study.participants.filter(pk__in=inputs):
        tallies = added(tallies_by_day(person, analysis).values())
        people[str(person.pk)] = {"input_s": inputs[person.pk], "tallies": tallies}
    return {"people": people, "passed_over": _passed_over(study, analysis)}


def rows_of(study: Study, analysis: Analysis, summary: dict[str, Any]) -> list[Row]:
    """Return the summary's participants, in order of code."""
    # A night's figure spans its gaps, so it does not say how much was measured.
    running = next((one for one in analysis.metrics if one.adds != Adds.WHOLE), analysis.metrics[0])
    rows = []
    for person in study.participants.filter(pk__in=summary["people"]).order_by("code"):
        own = summary["people"][str(person.pk)]
        tallies = {key: Tally(*tally) for key, tally in own["tallies"].items()}
        figures = [figure_text(one, tallies.get(one.key)) for one in drawn_metrics(analysis)]
        measured = tallies.get(running.key, Tally()).seconds
        rows.append(Row(person, own["input_s"], measured, figures))
    return rows


def _passed_over(study: Study, analysis: Analysis) -> dict[str, int]:
    """Count the recordings that cannot be analysed, by the reason."""
    if analysis.reads.kind != "audio":
        return {}
    is_timeless = Q(started_at=None) | Q(clock_is_impossible=True)
    counts = study.recordings.filter(state=Recording.State.READY).aggregate(
        timeless=Count("pk", filter=is_timeless),
        filtered=Count("pk", filter=~is_timeless & Q(is_filtered=True)),
        embargoed=Count("pk", filter=~is_timeless & Q(is_filtered=False, cut_with="")),
    )
    reasons = {
        "timeless": "with no start time, or one that cannot be right",
        "filtered": "that went through the speech filter on arrival",
        "embargoed": "still embargoed",
    }
    return {reasons[name]: count for name, count in counts.items() if count}
