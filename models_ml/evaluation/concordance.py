"""Compares a model's episodes with people's: one by one, and as hourly rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from annotation.events.same_event import IN_VALIDATION
from annotation.quality.statistics import poisson_interval, share
from ingest.audio.spans import Span

DRAWS = 2000
FEWEST_HOURS = 5
FEWEST_TO_RESAMPLE_PEOPLE = 5


@dataclass
class ParticipantHour:
    """One participant's hour of the clock: the hours recorded in it, and its episodes."""

    participant: int
    hours: float = 0
    marked: int = 0
    detected: int = 0
    matched: int = 0


def matched(marked: Sequence[Span], detected: Sequence[Span]) -> list[Span]:
    """Return the marked episodes that have a detection of their own."""
    free = sorted(detected, key=lambda span: span.end)
    found = []
    for episode in sorted(marked, key=lambda span: span.end):
        if partner := next((span for span in free if IN_VALIDATION.holds(span, episode)), None):
            free.remove(partner)
            found.append(episode)
    return found


def lins_concordance(ones: np.ndarray, others: np.ndarray) -> float:
    """Return Lin's concordance correlation, or NaN if nothing varies."""
    spread = ones.var() + others.var() + (ones.mean() - others.mean()) ** 2
    return (
        float(2 * ((ones - ones.mean()) * (others - others.mean())).mean() / spread)
        if spread
        else np.nan
    )


def long_enough(units: Sequence[ParticipantHour]) -> list[ParticipantHour]:
    """Keep the hours with at least half the median time, since a sliver gives a wild rate."""
    least = np.median([unit.hours for unit in units]) / 2
    return [unit for unit in units if unit.hours >= least]


def figures(units: Sequence[ParticipantHour]) -> dict[str, dict[str, float] | None]:
    """Return sensitivity, precision, false alarms, Bland-Altman limits and concordance.

    Each has a 95% bootstrap interval: over participants, or over hours if there are few.
    """
    rated = {id(unit) for unit in long_enough(units)}
    table = np.array([[u.hours, u.marked, u.detected, u.matched, id(u) in rated] for u in units])
    owners = np.array([unit.participant for unit in units])
    if len(set(owners)) < FEWEST_TO_RESAMPLE_PEOPLE:
        owners = np.arange(len(units))
    groups = [table[owners == owner] for owner in np.unique(owners)]
    picks = np.random.default_rng(0).integers(len(groups), size=(DRAWS, len(groups)))
    draws = [_figures(np.vstack([groups[index] for index in pick])) for pick in picks]
    found: dict[str, dict[str, float] | None] = {}
    observed = _figures(table)
    by_counts = _intervals_from_counts(table, observed["bias"])
    for name, value in observed.items():
        values = [draw[name] for draw in draws if np.isfinite(draw[name])]
        if np.isfinite(value) and values and len(groups) >= FEWEST_HOURS:
            ends = [value, *np.percentile(values, [2.5, 97.5]).tolist(), *by_counts.get(name, ())]
            found[name] = {"value": value, "low": min(ends), "high": max(ends)}
        else:
            found[name] = None
    return found


def narrowest_bias_interval(
    bias: float, false_alarms: int, misses: int, hours: float
) -> tuple[float, float]:
    """Return the 95% interval that the bias an hour would have if every error came by chance.

    False alarms and misses each get a Poisson interval, and the two are joined by adding their
    distances in squares (Zou and Donner, 2008).
    """
    (fewest_false, most_false), (fewest_misses, most_misses) = map(
        poisson_interval, (false_alarms, misses)
    )
    below = math.hypot(false_alarms - fewest_false, most_misses - misses)
    above = math.hypot(most_false - false_alarms, misses - fewest_misses)
    return bias - below / hours, bias + above / hours


def _intervals_from_counts(table: np.ndarray, bias: float) -> dict[str, Sequence[float]]:
    """Return the narrowest intervals that the counts allow.

    With few errors, a bootstrap claims far more.
    """
    hours, marked, detected, hits, _ = table.sum(axis=0).tolist()
    wrong = poisson_interval(detected - hits)
    intervals: dict[str, Sequence[float]] = {
        "false_alarms_per_hour": [n / hours for n in wrong],
        "bias": narrowest_bias_interval(bias, detected - hits, marked - hits, hours),
    }
    for name, count in (("sensitivity", marked), ("precision", detected)):
        if count:
            intervals[name] = (wilson := share(hits, count)).low, wilson.high
    return intervals


def _figures(table: np.ndarray) -> dict[str, float]:
    hours, marked, detected, hits, _ = table.sum(axis=0).tolist()
    rated = table[table[:, 4] > 0]
    by_people, by_model = rated[:, 1] / rated[:, 0], rated[:, 2] / rated[:, 0]
    enough = len(rated) >= FEWEST_HOURS
    bias = float((by_model - by_people).mean()) if enough else np.nan
    reach = 1.96 * float((by_model - by_people).std(ddof=1)) if enough else np.nan
    return {
        "sensitivity": hits / marked if marked else np.nan,
        "precision": hits / detected if detected else np.nan,
        "false_alarms_per_hour": (detected - hits) / hours,
        "bias": bias,
        "lower_limit": bias - reach,
        "upper_limit": bias + reach,
        "concordance": lins_concordance(by_people, by_model) if enough else np.nan,
    }
