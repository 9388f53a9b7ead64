"""Holds how a model did on each clip that it was tested on."""

from dataclasses import dataclass, fields

import numpy as np

from models_ml.evaluation.folds import figures_of
from models_ml.evaluation.metrics import Curve, Tally


@dataclass
class Results:
    """Arrays with an item for each tested clip: ids, the truth, its score and the verdict."""

    clips: np.ndarray
    participants: np.ndarray
    truth: np.ndarray
    scores: np.ndarray
    found: np.ndarray

    def arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def where(self, chosen: np.ndarray) -> "Results":
        return Results(**{name: values[chosen] for name, values in self.arrays().items()})

    def agreed_with(self, other: "Results") -> "Results":
        """Keep the clips that the other was tested on too, with the same label."""
        cough_in_other = np.isin(self.clips, other.clips[other.truth == 1])
        none_in_other = np.isin(self.clips, other.clips[other.truth == 0])
        return self.where(np.where(self.truth, cough_in_other, none_in_other))

    @property
    def coughs(self) -> int:
        return int(self.truth.sum())

    @property
    def curve(self) -> Curve:
        return Curve.of(self.truth, self.scores)

    @property
    def tally(self) -> Tally:
        return Tally.of(self.truth, self.found)

    @property
    def figures(self) -> dict[str, float]:
        return figures_of(self.truth, self.scores, self.found)

    def worst_mistakes(self, count: int) -> tuple["Results", "Results"]:
        """Return the surest false alarms, and the coughs with the lowest scores."""
        rising = self.where(np.argsort(self.scores, kind="stable"))
        false_alarms = np.flatnonzero(rising.found & ~rising.truth)[::-1]
        misses = np.flatnonzero(~rising.found & rising.truth)
        return rising.where(false_alarms[:count]), rising.where(misses[:count])
