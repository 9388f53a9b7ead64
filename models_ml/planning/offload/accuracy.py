"""Balanced accuracy and its two halves, with intervals that allow for differences between people.

Plain accuracy is not given, since always answering No scores 99% where 1 clip in 72 is a Yes.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats


class Share(NamedTuple):
    """A share from 0 to 1, and its 95% interval."""

    value: float
    low: float
    high: float


def share_by_person(is_right: np.ndarray, people: np.ndarray, weights: np.ndarray) -> Share:
    """Return the weighted share of clips that are right, among two people or more.

    The interval is Korn and Graubard's (1998): an exact binomial one, on as many independent clips
    as would vary as much as these people do. It keeps its width when every clip is right.
    """
    weights = weights / weights.sum()
    share = min(1.0, float(weights @ is_right))
    _, person = np.unique(people, return_inverse=True)
    count = int(person.max()) + 1
    # The jackknife: what the share would be without each person.
    rest = 1 - np.bincount(person, weights)
    without = (share - np.bincount(person, weights * is_right)) / rest
    variance = (count - 1) * float(without.var())
    clips = 1 / float(weights @ weights)
    if variance > 1e-12:
        clips = min(clips, share * (1 - share) / variance)
    clips *= (stats.norm.ppf(0.975) / stats.t.ppf(0.975, count - 1)) ** 2
    right, wrong = clips * share, clips * (1 - share)
    low = stats.beta.ppf(0.025, right, wrong + 1) if is_right.any() else 0
    high = 1 if is_right.all() else stats.beta.ppf(0.975, right + 1, wrong)
    return Share(share, min(share, float(low)), max(share, float(high)))


@dataclass
class Labels:
    """For each clip: whether it holds the target, whose it is, and how many it stands for."""

    truth: np.ndarray
    people: np.ndarray
    weights: np.ndarray

    def figures(self, found: np.ndarray) -> dict[str, Share]:
        """Return the sensitivity and specificity of some decisions, and their mean."""
        yes, no = (
            share_by_person((found == self.truth)[side], self.people[side], self.weights[side])
            for side in (self.truth, ~self.truth)
        )
        mean = (yes.value + no.value) / 2
        # The two intervals are joined as Zou and Donner (2008) do, on each side separately.
        low = mean - math.hypot(yes.value - yes.low, no.value - no.low) / 2
        high = mean + math.hypot(yes.high - yes.value, no.high - no.value) / 2
        # Rounded as it is shown, so that a pair which reads 70.0% is one that reaches 70%.
        accuracy = Share(*(round(end, 3) for end in (mean, low, high)))
        return {"accuracy": accuracy, "sensitivity": yes, "specificity": no}

    def accuracy_of_choosing(self, found: np.ndarray) -> float:
        """Return the balanced accuracy when each person gets the row that suits the others best.

        `found` has a row of decisions for each pair. The best row's own accuracy is partly luck.
        """
        right = found == self.truth
        chosen = np.zeros(len(self.truth), bool)
        for person in np.unique(self.people):
            own = self.people == person
            chosen[own] = right[(right @ self._balanced(~own)).argmax(), own]
        return float(chosen @ self._balanced(np.ones(len(chosen), bool)))

    def _balanced(self, among: np.ndarray) -> np.ndarray:
        """Return weights for these clips that add up to a half on each side."""
        weights = self.weights * among
        totals = np.bincount(self.truth, weights)
        return weights / (2 * totals[self.truth.astype(int)])
