"""Change from baseline as a ratio: for one participant, for an arm, and between two arms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

from models_ml.sampling.estimate import Basis, Estimate
from models_ml.sampling.intervals import t_quantile
from models_ml.trials.count_pairs import HALF_AN_EVENT, CountPair

# Logarithms of very uncertain counts average too low, and more so where the counts are smaller.
# They also share the model's error, which their spread does not show. So for an interval, the lower
# ends of a group's counts must add up to this share of their estimates.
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
    # What `estimate` and `by_model` are the ratios of, for one participant.
    of_people: CountPair | None = None
    of_model: CountPair | None = None
    # A count was zero, so they were padded, which pulls the ratio towards 1.
    is_padded: bool = False


def change(
    before: Estimate,
    before_s: float,
    after: Estimate,
    after_s: float,
    episodes: Sequence[Estimate] = (),
) -> Ratio:
    """Return one participant's rate over their baseline rate, from counts and their seconds.

    The interval joins those of the two counts on the scale of logarithms (Zou and Donner, 2008).
    A corrected count is never set against the model's own, which would show the correction as
    a change. With counts of single coughs, give the two counts of `episodes` too.
    """

    def pair_of(part: str) -> CountPair:
        counts = [getattr(one, part) for one in (before, after)]
        in_episodes = sum(getattr(one, part) for one in episodes)
        size = max(1, sum(counts) / in_episodes) if in_episodes else 1
        return CountPair(counts[0], counts[1], before_s, after_s, size)

    by_model = pair_of("by_model")
    if Basis.MODEL in (before.basis, after.basis):
        value, is_padded = by_model.ratio(), by_model.has_zero
        return Ratio(value, None, None, Basis.MODEL, value, of_model=by_model, is_padded=is_padded)
    pair = pair_of("estimate")
    added = HALF_AN_EVENT * pair.event_size if pair.has_zero else 0

    def distances(count: Estimate) -> list[float]:
        ends = ((end or 0) + added for end in (count.low, count.high))
        return [abs(math.log(end / (count.estimate + added))) if end else math.inf for end in ends]

    fewer_before, more_before = distances(before)
    fewer_after, more_after = distances(after)
    down, up = math.hypot(fewer_after, more_before), math.hypot(more_after, fewer_before)
    value = pair.ratio()
    high = value * math.exp(up) if math.isfinite(up) else None
    counts = before, after
    return Ratio(
        *(value, value * math.exp(-down), high, _weakest(counts), by_model.ratio()),
        counts=counts,
        of_people=pair,
        of_model=by_model,
        is_padded=pair.has_zero,
    )


def geometric_mean(ratios: Sequence[Ratio]) -> Ratio:
    """Return the geometric mean of participants' ratios, with a t interval over them.

    Each ratio's own error of sampling is part of their spread, so the interval includes it.
    """
    basis = _basis_of(ratios)
    logs = _logs(ratios, basis)
    reach = None
    if len(logs) > 1 and _is_sure(ratios):
        reach = t_quantile(len(logs) - 1) * math.sqrt(variance(logs) / len(logs))
    return _from_logs(fmean(logs), reach, basis, fmean(_logs(ratios, Basis.MODEL)), ratios)


def between_arms(arm: Sequence[Ratio], control: Sequence[Ratio]) -> Ratio:
    """Return one arm's geometric mean ratio over another's, with Welch's interval."""
    basis = min(_basis_of(arm), _basis_of(control), key=list(Basis).index)
    sides = [_logs(arm, basis), _logs(control, basis)]
    reach = None
    if min(map(len, sides)) > 1 and _is_sure(arm) and _is_sure(control):
        squares = [variance(logs) / len(logs) for logs in sides]
        spread = sum(one**2 / (len(logs) - 1) for one, logs in zip(squares, sides, strict=True))
        reach = t_quantile(sum(squares) ** 2 / spread) * math.sqrt(sum(squares)) if spread else 0
    by_model = fmean(_logs(arm, Basis.MODEL)) - fmean(_logs(control, Basis.MODEL))
    difference = fmean(sides[0]) - fmean(sides[1])
    return _from_logs(difference, reach, basis, by_model, [*arm, *control])


def _basis_of(group: Sequence[Ratio]) -> Basis:
    basis = _weakest(group)
    return Basis.PARTLY_CORRECTED if basis == Basis.CORRECTED and not _is_sure(group) else basis


def _is_sure(group: Sequence[Ratio]) -> bool:
    """Say whether enough was heard for a group's ratio to have an interval."""
    return _weakest(group) != Basis.MODEL and all(
        sum(count.low or 0 for count in period)
        >= LEAST_SURE_SHARE * sum(count.estimate for count in period)
        for period in zip(*(ratio.counts for ratio in group), strict=True)
    )


def _weakest(figures: Sequence[Estimate | Ratio]) -> Basis:
    return min((figure.basis for figure in figures), key=list(Basis).index)


def _logs(ratios: Sequence[Ratio], basis: Basis) -> list[float]:
    """Return a group's logarithms. All are padded if one is, or zeros would skew their mean."""
    if _has_zero(ratios, basis):
        return [math.log(pair.padded_ratio()) for pair in _pairs(ratios, basis)]
    return [math.log(one.by_model if basis == Basis.MODEL else one.estimate) for one in ratios]


def _pairs(ratios: Sequence[Ratio], basis: Basis) -> list[CountPair]:
    pairs = (one.of_model if basis == Basis.MODEL else one.of_people for one in ratios)
    return [pair for pair in pairs if pair]


def _has_zero(ratios: Sequence[Ratio], basis: Basis) -> bool:
    return any(pair.has_zero for pair in _pairs(ratios, basis))


def _from_logs(
    mean: float, reach: float | None, basis: Basis, by_model: float, group: Sequence[Ratio]
) -> Ratio:
    low, high = (math.exp(mean + side * reach) if reach else None for side in (-1, 1))
    figures = math.exp(mean), low, high, basis, math.exp(by_model)
    return Ratio(*figures, participants=len(group), is_padded=_has_zero(group, basis))
