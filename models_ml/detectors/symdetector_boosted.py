"""SymDetector with boosted trees in place of its SVMs, as Liaqat (2020) reran it."""

from collections.abc import Mapping, Sequence

import numpy as np

from models_ml.detectors import symdetector
from models_ml.detectors.interface import Example
from models_ml.detectors.parts.forests import Trees

# The source used XGBoost and gives no settings. These are usual ones for a few hundred events.
ROUNDS, DEPTH, SMALLEST_LEAF, PENALTY = 100, 3, 3, 1.0
PREFIX = "trees "


class BoostedEvents(symdetector.EventModel):
    """One set of boosted trees, which chooses among the labels and "other"."""

    def _chances(self, label: str, events: np.ndarray) -> np.ndarray | None:
        classes = self._arrays["classes"].tolist()
        if label not in classes:
            return None
        if len(classes) == 1:  # With nothing else to learn from, the range decides.
            return np.ones(len(events))
        return Trees.load(self._arrays, PREFIX).scores(events)[:, classes.index(label)]


class BoostedSymDetector(symdetector.SymDetector):
    """It shares SymDetector's events, its stored features and its check of their range."""

    name = "symdetector-boosted"
    settings = symdetector.SymDetector.settings | {"rounds": ROUNDS}

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> BoostedEvents:
        from sklearn.ensemble import HistGradientBoostingClassifier  # Scoring does without it.

        classes = symdetector.training_events(examples, labels, seed)
        arrays = {"labels": np.array(labels), "classes": np.array(list(classes), str)}
        if len(classes) > 1:
            truth = np.repeat(np.arange(len(classes)), [len(own) for own in classes.values()])
            trees = HistGradientBoostingClassifier(
                max_iter=ROUNDS,
                max_depth=DEPTH,
                min_samples_leaf=SMALLEST_LEAF,
                l2_regularization=PENALTY,
                early_stopping=False,
                random_state=seed,
            ).fit(np.vstack([*classes.values()]), truth)
            arrays |= Trees.of(trees).arrays(PREFIX)
        return BoostedEvents(arrays | symdetector.ranges_of(classes))

    def load(self, arrays: Mapping[str, np.ndarray]) -> BoostedEvents:
        return BoostedEvents(arrays)


def create(encoder: bytes | None) -> BoostedSymDetector:
    return BoostedSymDetector()
