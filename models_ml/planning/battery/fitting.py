"""Fits a watch's drains to its falls in charge, by the share of each that was recorded.

Each participant has the same weight, and intervals come from leaving out each in turn (the
jackknife). With one cycle, only the mean drain at that cycle can be known.
"""

import math
from collections.abc import Sequence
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
# With too few participants for an interval, by this share too, since days differ by chance.
LEAST_RISE = 0.25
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
    readings = _Readings(who, shares, drains, weights)
    why_no_slope = _why_no_slope(readings)
    degree = 0 if why_no_slope else 1
    idle, recording = readings.ends(degree)
    covariance = readings.covariance(degree)
    mean_coverage = float(np.average(shares, weights=weights))
    expected = hours * (idle + (recording - idle) * shares)
    return Fit(
        participants=int(who.max()) + 1,
        hours=float(hours.sum()),
        mean_coverage=mean_coverage,
        mean_drain=float(readings.ends(0)[0]),
        slope=None if why_no_slope else float(recording - idle),
        why_no_slope=why_no_slope,
        covariance=None if covariance is None else covariance.tolist(),
        measured_coverages=[mean_coverage] if why_no_slope else _usual(shares, weights),
        day_sd=_day_sd(np.column_stack([who, days]), hours, points, expected),
    )


class _Readings(NamedTuple):
    """A row for each stretch. A fit's degree is 1 for a line, and 0 for a mean."""

    who: np.ndarray
    shares: np.ndarray
    drains: np.ndarray
    weights: np.ndarray

    def contrast(self) -> float:
        order = np.argsort(self.shares)
        below = self.weights[order].cumsum() / self.weights.sum()
        low, high = self.shares[order][np.searchsorted(below, [0.05, 0.95])]
        return float(high - low)

    def all_but_one(self) -> list["_Readings"]:
        people = np.unique(self.who)
        if len(people) < FEWEST_FOR_AN_INTERVAL:
            return []
        return [self._replace(weights=self.weights * (self.who != one)) for one in people]

    def influences(self, degree: int) -> np.ndarray:
        """Return what each drain counts for in the fitted drains at no coverage and at full."""
        design = np.vander(self.shares, degree + 1)
        weighted = design.T * self.weights
        return np.vander([0, 1], degree + 1) @ np.linalg.solve(weighted @ design, weighted)

    def ends(self, degree: int) -> np.ndarray:
        return self.influences(degree) @ self.drains

    def covariance(self, degree: int) -> np.ndarray | None:
        """Return the jackknife covariance of `ends`, times the square of Student's t."""
        estimates = np.array([others.ends(degree) for others in self.all_but_one()])
        if not len(estimates):
            return None
        # Where only some participants had a cycle, its drain rests on those few (Satterthwaite).
        fitted = np.interp(self.shares, [0, 1], self.ends(degree))
        parts = np.array([np.bincount(self.who, row * fitted) for row in self.influences(degree)])
        people = np.min(np.sum(parts**2, axis=1) ** 2 / np.sum(parts**4, axis=1))
        t = t_quantile(max(1, people - 1))
        return t**2 * (len(estimates) - 1) * np.cov(estimates.T, bias=True)


def _why_no_slope(readings: _Readings) -> str:
    """Return why idle and recording cannot be told apart, or nothing if they can."""
    _, shares, drains, weights = readings
    if readings.contrast() < LEAST_CONTRAST:
        return "nearly all of them are from one cycle"
    if any(others.contrast() < LEAST_CONTRAST for others in readings.all_but_one()):
        return "the difference between cycles rests on one participant"
    if len(shares) < FEWEST_FALLS:
        return "there are too few of them"
    (slope, idle), scatter = np.polyfit(shares, drains, 1, w=np.sqrt(weights), cov=True)
    if idle <= 1e-6:
        return "a line through them gives no drain at all when idle"
    if (covariance := readings.covariance(1)) is None:
        of_people = LEAST_RISE * np.average(drains, weights=weights) / readings.contrast()
    else:
        of_people = math.sqrt(max(0, np.array([-1, 1]) @ covariance @ np.array([-1, 1])))
    if slope <= max(LEAST_SCORE * math.sqrt(scatter[0, 0]), of_people, 1e-3):
        return "the drain does not clearly rise with the time recorded"
    return ""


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
