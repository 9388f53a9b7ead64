"""Error and Bland-Altman figures for an analysis against reference values."""

from typing import NamedTuple

import numpy as np

from models_ml.evaluation.concordance import FEWEST_TO_RESAMPLE_PEOPLE
from models_ml.sampling.intervals import t_quantile

FEWEST_FOR_LIMITS = 5
NORMAL_95 = 1.96


class Pairs(NamedTuple):
    """For each reference value that has an estimate: whose it is, both figures, and the guess."""

    owner: np.ndarray
    reference: np.ndarray
    estimate: np.ndarray
    guess: np.ndarray


class Figure(NamedTuple):
    """A figure, with its 95% interval if there are enough participants for one."""

    value: float
    low: float | None = None
    high: float | None = None


def constant_guesses(owner: np.ndarray, reference: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Return what could be said of each reference with no sensor: the other participants' mean.

    A count grows with its time, so its `size` is its seconds; any other's is 1. With only one
    participant the mean is their own, which makes it hard to beat.
    """
    people, index = np.unique(owner, return_inverse=True)
    if len(people) == 1:
        return size * reference.sum() / size.sum()
    totals, sizes = (np.bincount(index, column) for column in (reference, size))
    return size * ((totals.sum() - totals) / (sizes.sum() - sizes))[index]


def agreement_figures(pairs: Pairs) -> dict[str, Figure | None]:
    """Return the mean absolute error, the guess's, their difference, the bias and its limits.

    One person's errors go together, so intervals come from leaving out each participant in turn
    (the jackknife), with Student's t. A bootstrap of so few people would be too narrow.
    """
    errors, guess_errors = pairs.estimate - pairs.reference, pairs.guess - pairs.reference
    _, index = np.unique(pairs.owner, return_inverse=True)
    columns = np.ones(len(errors)), errors, errors**2, np.abs(errors), np.abs(guess_errors)
    sums = np.column_stack([np.bincount(index, column) for column in columns])
    observed = _figures(sums)
    found: dict[str, Figure | None] = {name: Figure(value) for name, value in observed.items()}
    if len(sums) >= FEWEST_TO_RESAMPLE_PEOPLE:
        others = [_figures(np.delete(sums, person, axis=0)) for person in range(len(sums))]
        t = t_quantile(len(sums) - 1)
        for name, value in observed.items():
            spread = np.sqrt((len(sums) - 1) * np.var([figures[name] for figures in others]))
            reach = float(t * spread)
            least = 0 if name in ("error", "guess_error") else -np.inf
            found[name] = Figure(value, max(least, value - reach), value + reach)
    if len(errors) < FEWEST_FOR_LIMITS:
        found |= {"lower_limit": None, "upper_limit": None}
    return found


def _figures(sums: np.ndarray) -> dict[str, float]:
    """Work from a row for each participant: their count, and the sums of `agreement_figures`."""
    count, total, _, absolute, of_guess = sums.sum(axis=0).tolist()
    bias, reach = total / count, NORMAL_95 * _spread(*sums.T[:3])
    return {
        "error": absolute / count,
        "guess_error": of_guess / count,
        "gain": (of_guess - absolute) / count,
        "bias": bias,
        "lower_limit": bias - reach,
        "upper_limit": bias + reach,
    }


def _spread(counts: np.ndarray, totals: np.ndarray, squares: np.ndarray) -> float:
    """Return the SD of one difference, from its parts within and between participants.

    This is the analysis of variance of Bland and Altman (2007), for repeated measurements.
    """
    people, count = len(counts), counts.sum()
    explained, overall = (totals**2 / counts).sum(), totals.sum() ** 2 / count
    if people in (1, count):
        return float(np.sqrt(max(0, squares.sum() - overall) / max(1, count - 1)))
    within = max(0, squares.sum() - explained) / (count - people)
    between = (explained - overall) / (people - 1)
    each = (count - (counts**2).sum() / count) / (people - 1)
    return float(np.sqrt(within + max(0, between - within) / each))
