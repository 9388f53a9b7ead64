"""Change from baseline as a ratio: for one participant, for an arm, and between two arms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

from models_ml.sampling.estimate import Basis, Estimate
from models_ml.sampling.intervals import t_quantile

# When either count is less, the two gain twice this between them, since 0 has no logarithm.
HALF_AN_EVENT = 0.5
# Logarithms of very uncertain counts average too low, and more so where the counts are smaller.
# So the lower ends of a group's counts must add up to this share of their estimates.
LEAST_SURE_SHARE = 0.5


@dataclass(frozen=True)
class Ratio:
    """A ratio of rates with its 95% interval, if it has one, and the model's own beside it."""

    estimate: float
    low: float | None
    high: float | None
    basis: Basis
    by_model: float
    participants: int = 1
    # One participant's counts: at baseline, and in the period.
    counts: tuple[Estimate, ...] = ()


def change(before: Estimate, before_s: float, after: Estimate, after_s: float) -> Ratio:
    """Return one participant's rate over their baseline rate, from counts and their seconds.

    The interval joins those of the two counts on the scale of logarithms (Zou and Donner, 2008).
    A corrected count is never set against the model's own, which would show the correction as
    a change.
    """

    def padding(*counts: float) -> list[float]:
        """In proportion to their times, so that no coughs in either is no change."""
        both = 2 * HALF_AN_EVENT if min(counts) < HALF_AN_EVENT else 0
        return [both * seconds / (before_s + after_s) for seconds in (before_s, after_s)]

    def ratio(first: float, second: float) -> float:
        to_first, to_second = padding(first, second)
        return (second + to_second) / (first + to_first) * before_s / after_s

    by_model = ratio(before.by_model, after.by_model)
    if Basis.MODEL in (before.basis, after.basis):
        return Ratio(by_model, None, None, Basis.MODEL, by_model)
    to_before, to_after = padding(before.estimate, after.estimate)

    def distances(count: Estimate, added: float) -> list[float]:
        ends = ((end or 0) + added for end in (count.low, count.high))
        return [abs(math.log(end / (count.estimate + added))) if end else math.inf for end in ends]

    fewer_before, more_before = distances(before, to_before)
    fewer_after, more_after = distances(after, to_after)
    down, up = math.hypot(fewer_after, more_before), math.hypot(more_after, fewer_before)
    value = ratio(before.estimate, after.estimate)
    high = value * math.exp(up) if math.isfinite(up) else None
    counts = before, after
    return Ratio(value, value * math.exp(-down), high, _weakest(counts), by_model, counts=counts)


def geometric_mean(ratios: Sequence[Ratio]) -> Ratio:
    """Return the geometric mean of participants' ratios, with a t interval over them.

    Each ratio's own error of sampling is part of their spread, so the interval includes it.
    """
    basis = _basis_of(ratios)
    logs = _logs(ratios, basis)
    reach = None
    if len(logs) > 1:
        reach = t_quantile(len(logs) - 1) * math.sqrt(variance(logs) / len(logs))
    return _from_logs(fmean(logs), reach, basis, fmean(_logs(ratios, Basis.MODEL)), len(logs))


def between_arms(arm: Sequence[Ratio], control: Sequence[Ratio]) -> Ratio:
    """Return one arm's geometric mean ratio over another's, with Welch's interval."""
    basis = min(_basis_of(arm), _basis_of(control), key=list(Basis).index)
    sides = [_logs(arm, basis), _logs(control, basis)]
    reach = None
    if min(map(len, sides)) > 1:
        squares = [variance(logs) / len(logs) for logs in sides]
        spread = sum(one**2 / (len(logs) - 1) for one, logs in zip(squares, sides, strict=True))
        reach = t_quantile(sum(squares) ** 2 / spread) * math.sqrt(sum(squares)) if spread else 0
    by_model = fmean(_logs(arm, Basis.MODEL)) - fmean(_logs(control, Basis.MODEL))
    difference = fmean(sides[0]) - fmean(sides[1])
    return _from_logs(difference, reach, basis, by_model, len(arm) + len(control))


def _basis_of(group: Sequence[Ratio]) -> Basis:
    if (basis := _weakest(group)) != Basis.CORRECTED:
        return basis
    is_sure = all(
        sum(count.low or 0 for count in period)
        >= LEAST_SURE_SHARE * sum(count.estimate for count in period)
        for period in zip(*(ratio.counts for ratio in group), strict=True)
    )
    return Basis.CORRECTED if is_sure else Basis.PARTLY_CORRECTED


def _weakest(figures: Sequence[Estimate | Ratio]) -> Basis:
    return min((figure.basis for figure in figures), key=list(Basis).index)


def _logs(ratios: Sequence[Ratio], basis: Basis) -> list[float]:
    return [math.log(one.by_model if basis == Basis.MODEL else one.estimate) for one in ratios]


def _from_logs(mean: float, reach: float | None, basis: Basis, by_model: float, n: int) -> Ratio:
    # The model's ratio is off by an unknown amount, which an interval would pass over.
    has_interval = reach and basis != Basis.MODEL
    low, high = (
        math.exp(mean + side * reach) if reach and has_interval else None for side in (-1, 1)
    )
    return Ratio(math.exp(mean), low, high, basis, math.exp(by_model), n)
