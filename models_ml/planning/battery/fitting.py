"""Fits a watch's drains to its falls in charge, by the share of each that was recorded.

Each participant has the same weight, and intervals come from leaving out each in turn (the
jackknife). With one cycle, only the mean drain at that cycle can be known.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models_ml.sampling.intervals import t_quantile

FEWEST_HOURS = 2
FEWEST_FOR_AN_INTERVAL = 3
# To tell idle from recording, the middle 90% of the time must span this much of a share.
LEAST_CONTRAST = 0.1
# And recording must drain more by this many standard errors. Falls are not quite independent.
LEAST_SCORE, FEWEST_FALLS = 4, 6
# A coverage was measured if this much of the time had one as near as this.
MEASURED_TIME, NEAR = 0.05, 0.02
SHORTEST_DAY_HOURS, FEWEST_DAYS = 3, 5


class Stretch(NamedTuple):
    """A fall in one participant's charge, on a day given as any number."""

    participant: int
    day: int
    hours: float
    points: float
    recorded_share: float


@dataclass(frozen=True)
class Fit:
    """A line of drain against coverage, in percent an hour. JSON can hold its fields."""

    participants: int
    hours: float
    mean_coverage: float
    mean_drain: float
    # None where idle and recording cannot be told apart, and then `why_no_slope` says why.
    slope: float | None
    why_no_slope: str
    # Of the drains at no coverage and at full, times t². None with too few participants.
    covariance: list[list[float]] | None
    measured_coverages: list[float]
    # The SD of a participant's day about the line, in percent. None with too few days.
    day_sd: float | None

    def drain(self, coverage: float) -> float:
        return self.mean_drain + (self.slope or 0) * (coverage - self.mean_coverage)

    def margin(self, coverage: float) -> float | None:
        """Return half the width of that drain's 95% confidence interval."""
        if self.covariance is None:
            return None
        mix = np.array([1 - coverage, coverage])
        return math.sqrt(max(0, mix @ np.array(self.covariance) @ mix))

    def has_measured(self, coverage: float) -> bool:
        return any(abs(coverage - one) <= NEAR for one in self.measured_coverages)


def fit_drains(stretches: Sequence[Stretch]) -> Fit | None:
    """Fit the stretches of all who have a few hours of them. Return None if nobody has."""
    table = np.array(stretches, float).reshape(-1, len(Stretch._fields))
    _, who = np.unique(table[:, 0], return_inverse=True)
    table = table[np.bincount(who, table[:, 2])[who] >= FEWEST_HOURS]
    if not len(table):
        return None
    _, who = np.unique(table[:, 0], return_inverse=True)
    _, days, hours, points, shares = table.T
    drains, weights = points / hours, hours / np.bincount(who, hours)[who]
    people = int(who.max()) + 1
    all_but_one = [weights * (who != one) for one in range(people)]
    if people < FEWEST_FOR_AN_INTERVAL:
        all_but_one = []

    def level(weights: np.ndarray) -> np.ndarray:
        return np.full(2, np.average(drains, weights=weights))

    def line(weights: np.ndarray) -> np.ndarray:
        slope, idle = np.polyfit(shares, drains, 1, w=np.sqrt(weights))
        return np.array([idle, idle + slope])

    why_no_slope = ""
    if _contrast(shares, weights) < LEAST_CONTRAST:
        why_no_slope = "nearly all of them are from one cycle"
    elif any(_contrast(shares, others) < LEAST_CONTRAST for others in all_but_one):
        why_no_slope = "the difference between cycles rests on one participant"
    elif not _rises_clearly(shares, drains, weights, _covariance(line, all_but_one)):
        why_no_slope = "the drain does not clearly rise with the time recorded"
    elif line(weights)[0] <= 0:
        why_no_slope = "a line through them gives no drain at all when idle"
    model = level if why_no_slope else line
    idle, recording = model(weights)
    covariance = _covariance(model, all_but_one)
    mean_coverage = float(np.average(shares, weights=weights))
    expected = hours * (idle + (recording - idle) * shares)
    return Fit(
        participants=people,
        hours=float(hours.sum()),
        mean_coverage=mean_coverage,
        mean_drain=float(level(weights)[0]),
        slope=None if why_no_slope else float(recording - idle),
        why_no_slope=why_no_slope,
        covariance=None if covariance is None else covariance.tolist(),
        measured_coverages=[mean_coverage] if why_no_slope else _usual(shares, weights),
        day_sd=_day_sd(np.column_stack([who, days]), hours, points, expected),
    )


def _contrast(shares: np.ndarray, weights: np.ndarray) -> float:
    order = np.argsort(shares)
    below = weights[order].cumsum() / weights.sum()
    low, high = shares[order][np.searchsorted(below, [0.05, 0.95])]
    return float(high - low)


def _covariance(
    model: Callable[[np.ndarray], np.ndarray], all_but_one: list[np.ndarray]
) -> np.ndarray | None:
    if not all_but_one:
        return None
    freedom = len(all_but_one) - 1
    estimates = np.array([model(weights) for weights in all_but_one])
    return t_quantile(freedom) ** 2 * freedom * np.cov(estimates.T, bias=True)


def _rises_clearly(
    shares: np.ndarray, drains: np.ndarray, weights: np.ndarray, covariance: np.ndarray | None
) -> bool:
    """Say whether the slope stands out from the stretches' scatter, and from the participants'."""
    if len(shares) < FEWEST_FALLS:
        return False
    (slope, _), of_stretches = np.polyfit(shares, drains, 1, w=np.sqrt(weights), cov=True)
    rise = np.array([-1, 1])
    of_people = 0 if covariance is None else rise @ covariance @ rise
    return bool(slope > math.sqrt(max(LEAST_SCORE**2 * of_stretches[0, 0], of_people, 1e-6)))


def _usual(shares: np.ndarray, weights: np.ndarray) -> list[float]:
    """Return the coverages at which the readings cluster, the commonest first."""
    usual, left = [], weights / weights.sum()
    near = np.abs(np.linspace(0, 1, 101)[:, None] - shares) <= 2 * NEAR
    while (time_near := near @ left).max() >= MEASURED_TIME:
        cluster = near[time_near.argmax()]
        usual.append(float(np.average(shares, weights=left * cluster)))
        left = left * ~cluster
    return usual


def _day_sd(
    days: np.ndarray, hours: np.ndarray, points: np.ndarray, expected: np.ndarray
) -> float | None:
    day = np.unique(days, axis=0, return_inverse=True)[1].ravel()
    ratios = np.bincount(day, points) / np.bincount(day, expected)
    ratios = ratios[np.bincount(day, hours) >= SHORTEST_DAY_HOURS]
    return float(100 * ratios.std(ddof=1)) if len(ratios) >= FEWEST_DAYS else None
