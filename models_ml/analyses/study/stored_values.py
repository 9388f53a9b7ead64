"""Reads a study's values through its quality gates, and tallies them by day."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime

from django.db.models import Q, QuerySet

from models_ml.analyses.interface import Analysis, Value
from models_ml.analyses.parts.tallies import Tally, added, tallies_of
from models_ml.analyses.study.planning import night_of
from models_ml.analyses.study.setup import analyses_of, gate_of
from models_ml.models import AnalysisRun, AnalysisValue
from studyapp.models import Participant, Study


def stored_values(rows: QuerySet[AnalysisValue]) -> list[Value]:
    """Return rows as values, in order of time."""
    columns = rows.order_by("start", "pk").values_list("start", "end", "metric", "value", "quality")
    return list(map(Value._make, columns))


def shown_runs(study: Study, analysis: Analysis) -> QuerySet[AnalysisRun]:
    return AnalysisRun.objects.filter(
        participant__study=study, analysis=analysis.name, is_shown=True
    )


def passed_values(study: Study) -> QuerySet[AnalysisValue]:
    """Return the values that are shown and exported: of the version in use, and over the gate."""
    passed = Q(pk__in=[])
    for analysis in analyses_of(study):
        passed |= Q(run__analysis=analysis.name, quality__gte=gate_of(study, analysis))
    return AnalysisValue.objects.filter(passed, run__participant__study=study, run__is_shown=True)


def values_between(
    participant: Participant, analysis: Analysis, start: datetime, end: datetime
) -> list[Value]:
    """Return a participant's values that passed the gate, and that reach between two times."""
    runs = shown_runs(participant.study, analysis).filter(
        participant=participant, started_at__lt=end, ended_at__gt=start
    )
    rows = AnalysisValue.objects.filter(
        run__in=runs,
        quality__gte=gate_of(participant.study, analysis),
        start__lt=end.timestamp(),
        end__gt=start.timestamp(),
    )
    return stored_values(rows)


def tallying_of(participant: Participant, analysis: Analysis) -> str:
    """Return the settings that a run's tallies depend on, as one value to compare."""
    return f"{gate_of(participant.study, analysis)} {participant.time_zone}"


def tally_run(run: AnalysisRun, analysis: Analysis, values: Sequence[Value]) -> None:
    """Set a run's tallies. A night counts for the day on whose morning it ends."""
    participant = run.participant
    gate, by_day = gate_of(participant.study, analysis), defaultdict(list)
    for value in (value for value in values if value.quality >= gate):
        moment = datetime.fromtimestamp(value.start_s, UTC)
        if analysis.period == "night" or run.is_weekly:
            by_day[night_of(participant, moment)].append(value)
        else:
            by_day[moment.astimezone(participant.zone).date()].append(value)
    tallies = {str(day): tallies_of(analysis.metrics, own) for day, own in by_day.items()}
    run.tallies = {day: own for day, own in tallies.items() if own}
    run.tallied_with = tallying_of(participant, analysis)


def tallies_by_day(participant: Participant, analysis: Analysis) -> dict[date, dict[str, Tally]]:
    """Return a participant's tally of each metric, for each of their days that has values."""
    found = defaultdict(list)
    runs = shown_runs(participant.study, analysis).filter(participant=participant)
    for tallies in runs.values_list("tallies", flat=True):
        for day, by_metric in tallies.items():
            found[date.fromisoformat(day)].append(by_metric)
    return {day: added(several) for day, several in found.items()}
