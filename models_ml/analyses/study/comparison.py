"""Compares a study's values with its reference values, for the page and the datasheet."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Max, Min, QuerySet

from models_ml.analyses.interface import Adds, Analysis, Metric
from models_ml.analyses.parts.agreement import (
    FEWEST_FOR_LIMITS,
    Pairs,
    agreement_figures,
    constant_guesses,
)
from models_ml.analyses.parts.pairing import MOMENT_S, Series, estimates
from models_ml.analyses.parts.tallies import PER_HOUR, running_metrics
from models_ml.analyses.study.stored_values import shown_runs
from models_ml.models import AnalysisValue, ReferenceValue
from studyapp.models import Study

GATES_TRIED = 21
MOST_POINTS = 3000


class _Paired(NamedTuple):
    """Every participant's references, and by gate, what the analysis said of each, or NaN."""

    owner: np.ndarray
    references: Series
    by_gate: dict[float, np.ndarray]


def comparisons(
    study: Study, analysis: Analysis, gate: float, references: QuerySet[ReferenceValue]
) -> Iterator[dict[str, Any]]:
    """Yield, for each metric with references, its figures, its points, and each gate's error."""
    for metric in analysis.metrics:
        own = references.filter(metric=metric.key)
        if not (near := _values_near(study, analysis, own)):
            continue
        tried = _gates_to_try(near.values(), _measuring(analysis, metric))
        paired = _pair(analysis, metric, own, near, {gate, *tried})
        pairs = _pairs(metric, paired, gate)
        every = -(-len(pairs.owner) // MOST_POINTS) or 1
        yield {
            "metric": metric.key,
            "references": len(paired.owner),
            "pairs": len(pairs.owner),
            "participants": len(set(pairs.owner.tolist())),
            "figures": agreement_figures(pairs) if len(pairs.owner) else {},
            "points": np.column_stack([pairs.reference, pairs.estimate])[::every].tolist(),
            "by_gate": list(_by_gate(metric, paired, tried)),
        }


def _values_near(
    study: Study, analysis: Analysis, references: QuerySet[ReferenceValue]
) -> dict[int, QuerySet[AnalysisValue]]:
    """Return each participant's values from their first reference to their last."""
    spans = references.values_list("participant").annotate(Min("start"), Max("end"))
    return {
        person: AnalysisValue.objects.filter(
            run__in=shown_runs(study, analysis).filter(participant=person),
            start__lte=last,
            end__gte=first - MOMENT_S,
        )
        for person, first, last in spans.order_by("participant")
    }


def _measuring(analysis: Analysis, metric: Metric) -> list[str]:
    """Return the metrics whose values say when the analysis could tell this one."""
    if metric.adds != Adds.EVENTS:
        return [metric.key]
    return running_metrics(analysis.metrics)


def _gates_to_try(near: Iterable[QuerySet[AnalysisValue]], metrics: Collection[str]) -> list[float]:
    """Return quantiles of quality, rounded down so that typing one in keeps what it shows."""
    counts = np.zeros(101)
    for rows in near:
        column = rows.filter(metric__in=metrics).values_list("quality", flat=True)
        qualities = np.fromiter(column.iterator(), float)
        counts += np.bincount((100 * qualities + 1e-9).astype(int), minlength=len(counts))
    ranks = np.linspace(1, counts.sum(), GATES_TRIED if counts.any() else 0)
    return (np.unique(np.searchsorted(counts.cumsum(), ranks)) / 100).tolist()


def _pair(
    analysis: Analysis,
    metric: Metric,
    references: QuerySet[ReferenceValue],
    near: dict[int, QuerySet[AnalysisValue]],
    gates: Collection[float],
) -> _Paired:
    """Hold one participant's values at a time, since a study can have tens of millions."""
    owner, given = [], []
    found: dict[float, list[np.ndarray]] = {gate: [] for gate in gates}
    for person, rows in near.items():
        own = references.filter(participant=person).order_by("start", "end")
        given.append(Series.of([(*row, 1) for row in own.values_list("start", "end", "value")]))
        owner.append(np.full(len(given[-1].start), person))
        values = measured = _series(rows, [metric.key])
        if metric.adds == Adds.EVENTS:
            measured = _series(rows, _measuring(analysis, metric))
        for gate, parts in found.items():
            parts.append(estimates(metric.adds, values.over(gate), measured.over(gate), given[-1]))
    return _Paired(
        np.concatenate(owner),
        Series(*map(np.concatenate, zip(*given, strict=True))),
        {gate: np.concatenate(parts) for gate, parts in found.items()},
    )


def _by_gate(metric: Metric, paired: _Paired, gates: Sequence[float]) -> Iterator[list[float]]:
    """Yield gates, each with the share of references that it keeps, its error and the guess's."""
    # Once one participant is left, the guess would be their own mean.
    fewest_people = min(2, len(np.unique(paired.owner)))
    for gate in gates:
        pairs = _pairs(metric, paired, gate)
        if len(pairs.owner) >= FEWEST_FOR_LIMITS and len(np.unique(pairs.owner)) >= fewest_people:
            errors = (np.abs(said - pairs.reference).mean() for said in pairs[2:])
            yield [gate, len(pairs.owner) / len(paired.owner), *map(float, errors)]


def _pairs(metric: Metric, paired: _Paired, gate: float) -> Pairs:
    owner, every, found = paired.owner, paired.references, paired.by_gate[gate]
    size = every.end - every.start if metric.adds in PER_HOUR else np.ones(len(owner))
    kept = np.isfinite(found)
    if not kept.any():
        return Pairs(*[np.zeros(0)] * 4)
    # From the kept references alone: a gate that keeps only rest makes guessing easier too.
    guesses = constant_guesses(owner[kept], every.value[kept], size[kept])
    return Pairs(owner[kept], every.value[kept], found[kept], guesses)


def _series(rows: QuerySet[AnalysisValue], metrics: Collection[str]) -> Series:
    columns = rows.filter(metric__in=metrics).values_list(*Series._fields)
    return Series.of(columns.iterator())
