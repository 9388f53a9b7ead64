"""Computes precision and recall over clips."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Curve:
    """A precision-recall curve, with a point for each distinct score, highest first.

    A score at the threshold counts as a find.
    """

    thresholds: np.ndarray
    precision: np.ndarray
    recall: np.ndarray

    @classmethod
    def of(
        cls, truth: np.ndarray, scores: np.ndarray, weights: np.ndarray | None = None
    ) -> "Curve":
        """Return the curve of some clips. `weights` says how many each stands for."""
        order = np.argsort(-scores, kind="stable")
        counts = np.ones(len(order)) if weights is None else weights[order]
        last_of_each = np.flatnonzero(np.diff(scores[order], append=-np.inf))
        hits = np.cumsum(truth[order] * counts)[last_of_each]
        found = np.cumsum(counts)[last_of_each]
        return cls(scores[order][last_of_each], hits / found, hits / max(hits[-1], 1))

    @property
    def f1(self) -> np.ndarray:
        return 2 * self.precision * self.recall / np.maximum(self.precision + self.recall, 1e-12)

    @property
    def average_precision(self) -> float:
        return float(np.diff(self.recall, prepend=0) @ self.precision)

    @property
    def best_threshold(self) -> float:
        """The threshold of the best F1, halfway to the next score down to leave room."""
        best = int(self.f1.argmax())
        return float(self.thresholds[best : best + 2].mean())


@dataclass
class Tally:
    """The hits, false alarms and misses at one threshold."""

    hits: int
    false_alarms: int
    misses: int

    @classmethod
    def of(cls, truth: np.ndarray, found: np.ndarray) -> "Tally":
        return cls(*(int(case.sum()) for case in (truth & found, ~truth & found, truth & ~found)))

    @property
    def precision(self) -> float:
        return self.hits / max(self.hits + self.false_alarms, 1)

    @property
    def recall(self) -> float:
        return self.hits / max(self.hits + self.misses, 1)

    @property
    def f1(self) -> float:
        return 2 * self.hits / max(2 * self.hits + self.false_alarms + self.misses, 1)
