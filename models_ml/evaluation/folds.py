"""Testing a detector on participants it was not trained on."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from models_ml.detectors.interface import Detector, Example, Model
from models_ml.evaluation.metrics import Curve, Tally

MOST_FOLDS = 5


@dataclass
class HeldOut:
    """Each clip's score from a model that never heard its participant."""

    truth: np.ndarray
    scores: np.ndarray
    folds: np.ndarray

    def found(self) -> np.ndarray:
        """Each fold is judged at the threshold that is best for the other folds."""
        found = np.zeros(len(self.truth), bool)
        for fold in np.unique(self.folds):
            own = self.folds == fold
            threshold = Curve.of(self.truth[~own], self.scores[~own]).best_threshold
            found[own] = self.scores[own] >= threshold
        return found

    def figures(self, recorded_hours: float) -> dict[str, float]:
        tally, curve = Tally.of(self.truth, self.found()), Curve.of(self.truth, self.scores)
        figures = {
            "precision": tally.precision,
            "recall": tally.recall,
            "f1": tally.f1,
            "best_f1": float(curve.f1.max()),
            "average_precision": curve.average_precision,
            "false_alarms_per_hour": tally.false_alarms / recorded_hours,
        }
        return {name: round(value, 4) for name, value in figures.items()}


def assign_folds(examples: Sequence[Example]) -> np.ndarray:
    """Deals participants out by their number of coughs, so that every fold has some."""
    coughs = Counter(example.participant for example in examples if example.cough)
    people = sorted({example.participant for example in examples}, key=lambda p: (-coughs[p], p))
    fold_of = {person: rank % min(MOST_FOLDS, len(coughs)) for rank, person in enumerate(people)}
    return np.array([fold_of[example.participant] for example in examples])


def clip_scores(model: Model, examples: Sequence[Example]) -> np.ndarray:
    return np.array([model.scores(example.features)[:, 0].max() for example in examples], float)


def hold_out(
    detector: Detector, examples: Sequence[Example], seed: int, report: Callable[[str], None]
) -> HeldOut:
    folds, scores = assign_folds(examples), np.zeros(len(examples))
    for fold in np.unique(folds):
        report(f"Testing on held-out participants, fold {fold + 1} of {folds.max() + 1}")
        own = folds == fold
        model = detector.fit(list(compress(examples, ~own)), seed)
        scores[own] = clip_scores(model, list(compress(examples, own)))
    return HeldOut(np.array([example.cough for example in examples]), scores, folds)
