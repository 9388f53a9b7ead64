"""Estimates a count from its tally, with an interval, and the listening that would narrow it.

The interval is for the count in the recorded audio: what people would mark if they heard it all.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from annotation.quality.statistics import poisson_interval
from models_ml.sampling.intervals import gamma_interval
from models_ml.sampling.tally import Tally

# With more of the sound or of the detections waiting for a draw, a rate is only partly corrected.
MOST_WAITING = 0.1
# So it is with fewer excerpts heard in it than this, while its half-width is over this share.
FEWEST_HEARD, ROUGH_GOAL = 20, 0.5
# A rate near zero can never be known to a share of itself, so this half-width an hour also does.
CLOSE_ENOUGH_AN_HOUR = 0.25
# Where nothing has been heard there is nothing to forecast from, so begin with this much.
FIRST_LISTENING_SHARE = 0.05
FORECAST_STEP, FORECAST_STEPS = 1.05, 300


class Basis(StrEnum):
    """What a figure rests on."""

    MODEL = "model"
    PARTLY_CORRECTED = "partly_corrected"
    CORRECTED = "corrected"


@dataclass(frozen=True)
class Estimate:
    """A count, or a rate. The model's alone has no interval, since nothing says how wrong it is."""

    estimate: float
    low: float | None
    high: float | None
    basis: Basis
    by_model: float

    @property
    def half_width(self) -> float | None:
        return None if self.low is None or self.high is None else (self.high - self.low) / 2

    @property
    def precision(self) -> float | None:
        """The half-width as a share of the estimate."""
        half_width = self.half_width
        return half_width / self.estimate if half_width is not None and self.estimate else None

    def at_least(self, least: float) -> "Estimate":
        """Return it with its estimate, and if need be its upper end, raised to a least value."""
        high = None if self.high is None else max(self.high, least)
        return replace(self, estimate=max(self.estimate, least), high=high)

    def per_hour(self, seconds: float) -> "Estimate":
        low, high = (None if end is None else 3600 * end / seconds for end in (self.low, self.high))
        rate, by_model = (3600 * count / seconds for count in (self.estimate, self.by_model))
        return Estimate(rate, low, high, self.basis, by_model)


def estimate(tally: Tally) -> Estimate:
    """Return what people marked, plus the model's count on the rest, plus its weighted errors."""
    basis = _basis(tally)
    if basis == Basis.MODEL:
        return Estimate(tally.by_model, None, None, basis, tally.by_model)
    count = _covered_count(tally)
    below, above = _reach(tally)
    predicted, most = _waiting_count(tally, count)
    # A small sample can correct by more than there is, and what people marked is certain.
    low = max(tally.marked, count - below)
    count = max(tally.marked, count)
    high = count + above + most + tally.flagged
    if tally.heard < FEWEST_HEARD and (high - low) / 2 > _wanted(tally, count, ROUGH_GOAL):
        basis = Basis.PARTLY_CORRECTED
    return Estimate(count + predicted, low, high, basis, tally.by_model)


def shortfall(tally: Tally, goal: float) -> float:
    """Return the half-width over the one that is wanted. `goal` is a share of the estimate."""
    found = estimate(tally)
    half_width = found.half_width
    return math.inf if half_width is None else half_width / _wanted(tally, found.estimate, goal)


def listening_needed(tally: Tally, goal: float) -> float:
    """Return about how many more seconds must be heard for the half-width to reach a goal."""
    if shortfall(tally, goal) <= 1:
        return 0
    if not tally.heard_s:
        return max(FIRST_LISTENING_SHARE * tally.sound_s, min(tally.waiting_s, 60))
    # The waiting audio is taken to be like the covered, and to be sampled as deeply.
    growth = 1 + tally.waiting_s / tally.covered_s
    wanted = _wanted(tally, estimate(tally).estimate, goal)
    depths = FORECAST_STEP ** np.arange(FORECAST_STEPS)
    low, high = 0, FORECAST_STEPS - 1
    while low < high:
        middle = (low + high) // 2
        reach = sum(_reach(tally, depths[middle], growth))
        is_enough = (reach + growth * tally.flagged / depths[middle]) / 2 <= wanted
        low, high = (low, middle) if is_enough else (middle + 1, high)
    more = sum(
        one.played_s * (min(1, depths[low] * one.mean_chance) - one.mean_chance)
        / (1 - one.mean_chance)
        for one in tally.unheard
    )  # fmt: skip
    return float(growth * (tally.heard_s + more) - tally.heard_s)


def _wanted(tally: Tally, count: float, goal: float) -> float:
    return max(goal * count, CLOSE_ENOUGH_AN_HOUR * tally.recorded_s / 3600)


def _basis(tally: Tally) -> Basis:
    if not tally.waiting:
        return Basis.CORRECTED
    is_little = (
        tally.waiting_s <= MOST_WAITING * tally.sound_s
        and tally.waiting_detected <= MOST_WAITING * tally.by_model
    )
    if tally.covered_s:
        return Basis.CORRECTED if is_little else Basis.PARTLY_CORRECTED
    return Basis.PARTLY_CORRECTED if is_little else Basis.MODEL


def _covered_count(tally: Tally) -> float:
    # Each error has been counted once already, in what people marked.
    unseen_errors = sum(size * (1 / chance - 1) for chance, size in tally.errors)
    return tally.marked + tally.assumed + unseen_errors


def _reach(tally: Tally, depth: float = 1, growth: float = 1) -> tuple[float, float]:
    """Return how far the covered count's interval reaches below and above it.

    Misses and false alarms each get a gamma interval, and the two are joined by adding their
    distances in squares (Zou and Donner, 2008). With `depth` or `growth` above 1, it is what to
    expect with chances that many times as high, in that many times as much audio.
    """
    chances, sizes = np.array(tally.errors).reshape(-1, 2).T
    deeper = np.minimum(1, depth * chances)
    unheard = [
        one._replace(least_chance=depth * one.least_chance)
        for one in tally.unheard
        if depth * one.least_chance < 1
    ]

    def distances(errors: np.ndarray, next_weight: float) -> tuple[float, float]:
        total = growth * float((errors / chances * (1 - deeper)).sum())
        variance = growth * float((errors**2 / chances * (1 - deeper) / deeper).sum())
        low, high = gamma_interval(total, variance, next_weight)
        return total - low, high - total

    fewer_misses, more_misses = distances(
        sizes.clip(min=0), _next_weight((u.least_chance, u.excerpts, u.miss) for u in unheard)
    )
    fewer_false, more_false = distances(
        -sizes.clip(max=0),
        _next_weight((u.least_chance, u.excerpts, u.most_by_model) for u in unheard),
    )
    return math.hypot(fewer_misses, more_false), math.hypot(more_misses, fewer_false)


def _next_weight(groups: Iterable[tuple[float, int, float]]) -> float:
    """Return the most that one more error could stand for, from (chance, excerpts, its size).

    Having seen none, the interval allows for three such. That must not be more than one for each
    unheard excerpt, or a few with a tiny chance would make it far too wide.
    """
    largest, rarer = 0.0, 0
    for chance, excerpts, size in sorted(group for group in groups if group[2]):
        rarer += excerpts
        largest = max(largest, size * min(-1 / math.log1p(-chance), rarer / 3))
    return largest


def _waiting_count(tally: Tally, covered: float) -> tuple[float, float]:
    """Return a prediction for the excerpts that no draw has covered, and the most to allow for.

    The model is predicted to err there as it does in the rest. Since nothing shows that it does,
    the interval allows from nothing up to all its detections, or twice the prediction.
    """
    if not tally.waiting:
        return 0, 0
    precision = tally.confirmed / tally.detected if tally.detected else 1
    miss_rate = tally.missed / tally.quiet_s if tally.quiet_s else 0
    predicted = precision * tally.waiting_detected + miss_rate * tally.waiting_quiet_s
    as_elsewhere = covered * tally.waiting_s / max(tally.sound_s - tally.waiting_s, tally.waiting_s)
    most = max(2 * predicted, 2 * as_elsewhere, tally.waiting_detected)
    by_chance = min(tally.waiting, poisson_interval(math.ceil(most))[1] - most)
    return predicted, most + by_chance
