"""Adds values and reference values to exports, and each analysis's evidence to the datasheet."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from django.db.models import F, Q, QuerySet

from annotation.exports.datasheet import markdown_table
from annotation.exports.selection import Selection
from annotation.exports.table_definition import Column, Table, field
from models_ml.analyses import all_analyses
from models_ml.analyses.interface import Analysis
from models_ml.analyses.study.agreement_panel import AgreementPanel
from models_ml.analyses.study.comparison import comparisons
from models_ml.analyses.study.schedule import is_behind
from models_ml.analyses.study.setup import analyses_of, gate_of
from models_ml.analyses.study.stored_values import passed_values, shown_runs
from models_ml.models import AnalysisValue, ReferenceValue

DIGITS = 4


def tables() -> list[Table]:
    return [VALUES, REFERENCES]


def datasheet_section(selection: Selection) -> Iterator[str]:
    """Yield what each of the study's analyses is, and what is known of its accuracy."""
    study = selection.study
    if not analyses_of(study):
        return
    yield "\n## Analyses\n\n`values.csv` has the values that passed each quality gate. "
    yield "A time with no row was not measured, and is not a zero. None is a medical device.\n"
    if is_behind(study):
        yield "\n**Some of the latest data may not have been analysed yet.**\n"
    for analysis in analyses_of(study):
        yield from _about(selection, analysis)


def _about(selection: Selection, analysis: Analysis) -> Iterator[str]:
    study, evidence = selection.study, analysis.evidence
    gate = gate_of(study, analysis)
    runs = shown_runs(study, analysis).filter(participant__in=selection.people)
    yield f"\n### {analysis.title} (`{analysis.name}`)\n"
    if evidence.is_generated_only:
        yield "\n**It has been tested only on generated signals.**\n"
    facts = {
        "Method": evidence.source,
        "Tested on": evidence.tested_on,
        "Result there": evidence.result,
        "Limits": evidence.limits,
        "Version": ", ".join(runs.values_list("version", flat=True).distinct()) or "not run yet",
        "Least quality": f"{gate:g}",
        "Runs that failed": runs.exclude(error="").count(),
    }
    if (model := study.analysis_models.filter(analysis=analysis.name).first()) and model.is_used:
        facts["Trained in this study"] = (
            f"{model.report['best']}. Each participant's values come from a model that never saw "
            "them."
        )
    yield markdown_table(("Fact", "Value"), facts.items())
    metrics = [(f"`{one.key}`", one.title, one.unit, one.adds) for one in analysis.metrics]
    metrics += [
        (f"`{one.key}_KIND`", f"The same event as a `{one.key}`, with its kind", one.unit, one.adds)
        for one in analysis.metrics
        if one.has_kinds
    ]
    yield markdown_table(("Metric", "Is", "Unit", "Adds up as"), metrics)
    for comparison in comparisons(study, analysis, gate, _references(selection)):
        metric = analysis.metric(comparison["metric"])
        assert metric
        panel = AgreementPanel(metric, comparison)
        yield (
            f"\n`{metric.key}` against {comparison['pairs']:,} of the {comparison['references']:,} "
            f"values in `references.csv`, from {comparison['participants']} participants. "
            f"{panel.finding}\n"
        )
        if panel.rows():
            yield markdown_table(("Figure", metric.unit or "Value", "95% interval"), panel.rows())


def _chosen(selection: Selection, participant: str) -> Q:
    """Return the filter for rows that begin on the chosen days. `participant` leads to theirs."""
    if not (selection.since or selection.until):
        return Q(**{f"{participant}__in": selection.people})
    chosen = Q(pk__in=[])
    for person in selection.people.values():
        own = Q(**{participant: person})
        if selection.since:
            own &= Q(start__gte=person.midnight(selection.since).timestamp())
        if selection.until:
            own &= Q(start__lt=person.midnight(selection.until + timedelta(1)).timestamp())
        chosen |= own
    return chosen


def _values(selection: Selection) -> QuerySet[AnalysisValue]:
    values = passed_values(selection.study).filter(_chosen(selection, "run__participant"))
    for name, path in (("analysis", "run__analysis__in"), ("metric", "metric__in")):
        if wanted := selection.options.get(name):
            values = values.filter(**{path: wanted})
    return values.annotate(
        participant_id=F("run__participant"), analysis=F("run__analysis"), version=F("run__version")
    ).order_by("run__participant__code", "run__analysis", "start", "pk")


def _references(selection: Selection) -> QuerySet[ReferenceValue]:
    rows = ReferenceValue.objects.filter(_chosen(selection, "participant"))
    return rows.order_by("participant__code", "metric", "start", "end")


def _moment(name: str, attribute: str, about: str) -> Column:
    def value(selection: Selection, row: AnalysisValue | ReferenceValue) -> datetime | None:
        moment = datetime.fromtimestamp(round(getattr(row, attribute), 3), UTC)
        return selection.moment(row.participant_id, moment)  # type: ignore[union-attr]

    return Column(name, datetime, about, value)


def _unit(analysis: str, key: str) -> str:
    metric = all_analyses()[analysis].metric(key)
    return metric.unit if metric else ""


_WHOSE = Column(
    "participant", str, "The participant's code.", lambda s, row: s.code(row.participant_id)
)
_TIMES = _moment("started_at", "start", "In UTC."), _moment("ended_at", "end", "In UTC.")
VALUES = Table(
    "values",
    "What the study's analyses measured. An event is a row with value 1.",
    _values,
    [
        _WHOSE,
        field("analysis", str, "Its name."),
        *_TIMES,
        field("metric", str, "What was measured."),
        Column("value", float, "For that time.", lambda s, row: round(row.value, DIGITS)),
        Column("unit", str, "Of the value.", lambda s, row: _unit(row.analysis, row.metric)),
        Column(
            "quality",
            float,
            "0 to 1, and higher is surer. It is no probability.",
            lambda s, row: round(row.quality, DIGITS),
        ),
        field("version", str, "Of the analysis, and of any model that the study trained for it."),
    ],
    applies_to=lambda study: bool(study.analyses),
)
REFERENCES = Table(
    "references",
    "Imported values from other instruments.",
    _references,
    [
        _WHOSE,
        *_TIMES,
        field("metric", str, "What was measured."),
        field("value", float, "For that time."),
    ],
    applies_to=lambda study: ReferenceValue.objects.filter(participant__study=study).exists(),
)
