"""Compares a study's values with its reference values, for the page and the datasheet."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Max, Min, QuerySet

from models_ml.analyses import analysis_named
from models_ml.analyses.interface import Adds, Analysis, Metric
from models_ml.analyses.parts.agreement import (
    FEWEST_FOR_LIMITS,
    Pairs,
    agreement_figures,
    constant_guesses,
)
from models_ml.analyses.parts.pairing import Series, estimates
from models_ml.analyses.parts.tallies import PER_HOUR
from models_ml.analyses.study.stored_values import shown_runs
from models_ml.models import AnalysisValue, ReferenceValue
from studyapp.models import Study
from studyapp.studies.summaries import summary_named

GATES_TRIED = 21
MOST_POINTS = 3000


class _Own(NamedTuple):
    """One participant's part in a comparison."""

    participant: int
    values: Series
    measured: Series
    references: Series


@summary_named("agreement-of")
def agreement_of(study: Study, name: str, gate: str) -> list[dict[str, Any]]:
    """Return the comparison of each of an analysis's metrics that has references."""
    references = ReferenceValue.objects.filter(participant__study=study)
    return list(comparisons(study, analysis_named(name), float(gate), references))


def comparisons(
    study: Study, analysis: Analysis, gate: float, references: QuerySet[ReferenceValue]
) -> Iterator[dict[str, Any]]:
    """Yield, for each metric with references, its figures, its points, and each gate's error."""
    for metric in analysis.metrics:
        people = list(_read(study, analysis, metric, references.filter(metric=metric.key)))
        if not people:
            continue
        pairs, count = _pairs(metric, people, gate), sum(len(p.references.start) for p in people)
        every = -(-len(pairs.owner) // MOST_POINTS) or 1
        yield {
            "metric": metric.key,
            "references": count,
            "pairs": len(pairs.owner),
            "participants": len(set(pairs.owner.tolist())),
            "figures": agreement_figures(pairs) if len(pairs.owner) else {},
            "points": np.column_stack([pairs.reference, pairs.estimate])[::every].tolist(),
            "by_gate": list(_by_gate(metric, people, count)),
        }


def _by_gate(metric: Metric, people: Sequence[_Own], count: int) -> Iterator[list[float]]:
    """Yield gates, each with the share of references that it keeps, its error and the guess's."""
    qualities = np.concatenate([own.measured.quality for own in people])
    tried = np.quantile(qualities, np.linspace(0, 1, GATES_TRIED)) if len(qualities) else []
    # Rounded down, so that typing one in keeps what it shows.
    for gate in sorted({float(np.floor(100 * one + 1e-9) / 100) for one in tried}):
        pairs = _pairs(metric, people, gate)
        # Once one participant is left, the guess would be their own mean.
        if len(pairs.owner) >= FEWEST_FOR_LIMITS and len(set(pairs.owner)) >= min(2, len(people)):
            errors = (np.abs(said - pairs.reference).mean() for said in pairs[2:])
            yield [gate, len(pairs.owner) / count, *map(float, errors)]


def _pairs(metric: Metric, people: Sequence[_Own], gate: float) -> Pairs:
    owner = np.concatenate([np.full(len(own.references.start), own.participant) for own in people])
    every = Series(*map(np.concatenate, zip(*(own.references for own in people), strict=True)))
    size = every.end - every.start if metric.adds in PER_HOUR else np.ones(len(owner))
    found = np.concatenate(
        [
            estimates(metric.adds, own.values.over(gate), own.measured.over(gate), own.references)
            for own in people
        ]
    )
    kept = np.isfinite(found)
    if not kept.any():
        return Pairs(*[np.zeros(0)] * 4)
    # From the kept references alone: a gate that keeps only rest makes guessing easier too.
    guesses = constant_guesses(owner[kept], every.value[kept], size[kept])
    return Pairs(owner[kept], every.value[kept], found[kept], guesses)


def _read(
    study: Study, analysis: Analysis, metric: Metric, references: QuerySet[ReferenceValue]
) -> Iterator[_Own]:
    running = [one.key for one in analysis.metrics if one.adds in (Adds.SUM, Adds.MEAN)]
    spans = references.values_list("participant").annotate(Min("start"), Max("end"))
    for person, first, last in spans.order_by("participant"):
        near = AnalysisValue.objects.filter(
            run__in=shown_runs(study, analysis).filter(participant=person),
            start__lte=last,
            end__gte=first - 1,
        )
        values = _series(near, [metric.key])
        own = references.filter(participant=person).order_by("start", "end")
        given = Series.of([(*row, 1) for row in own.values_list("start", "end", "value")])
        yield _Own(
            person, values, _series(near, running) if metric.adds == Adds.EVENTS else values, given
        )


def _series(rows: QuerySet[AnalysisValue], metrics: Collection[str]) -> Series:
    columns = rows.filter(metric__in=metrics).values_list("start", "end", "value", "quality")
    return Series.of(list(columns))
