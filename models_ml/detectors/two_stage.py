"""Two-stage segmentation (Kalantarian 2016): a cheap model keeps windows for a fuller one."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from models_ml.detectors.interface import Example
from models_ml.detectors.parts.track_statistics import Feature
from models_ml.detectors.parts.track_windows import (
    BACKGROUND,
    ROWS_PER_SECOND,
    Sample,
    TrackDetector,
    described,
)

BASE, LENGTHS_TRIED = ROWS_PER_SECOND // 2, 2
CHEAP_FEATURES, FULL_FEATURES = 4, 9
# The first stage keeps this share of the target's windows that it was trained on.
KEPT_OF_RELEVANT = 0.9
MOST_OF_A_LABEL, MOST_BACKGROUND = 1000, 6000


class Stage(NamedTuple):
    """A multinomial logistic regression on a few features. Its last class is the background."""

    features: np.ndarray
    weights: np.ndarray
    biases: np.ndarray

    @classmethod
    def fitted(cls, sample: Sample, classes: np.ndarray, labels: int, features: int) -> "Stage":
        from sklearn.linear_model import LogisticRegression  # Scoring does without it.

        chosen = sample.best_features(classes, features)
        values = sample.described(chosen).astype(float)
        mean, spread = values.mean(axis=0), values.std(axis=0) + 1e-6
        fit = LogisticRegression(max_iter=1000).fit((values - mean) / spread, classes)
        # A label that it never saw cannot be given. Of two classes, the first is the reference.
        weights, biases = np.zeros((labels + 1, len(chosen))), np.full(labels + 1, -np.inf)
        biases[fit.classes_] = 0
        own = fit.classes_[-len(fit.coef_) :]
        weights[own] = fit.coef_ / spread
        biases[own] = fit.intercept_ - weights[own] @ mean
        return cls(np.array(chosen), weights, biases)

    @property
    def named_features(self) -> list[Feature]:
        return [Feature(*pair) for pair in self.features.tolist()]

    def chances(self, values: np.ndarray) -> np.ndarray:
        """Return each label's probability, for each row of values of its features."""
        return special.softmax(values @ self.weights.T + self.biases, axis=1)[:, :-1]

    def chances_at(self, rows: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        return self.chances(described(rows, starts, length, self.named_features))


class TwoStages:
    """The first stage with its threshold, and a second stage for each length, shortest first."""

    def __init__(self, labels: Sequence[str], threshold: float, stages: Sequence[Stage]) -> None:
        self.labels, self.threshold = list(labels), threshold
        self.cheap, *self.full = stages
        self.lengths = [BASE * (1 + at) for at in range(len(self.full))]

    def kept(self, rows: np.ndarray) -> tuple[dict[int, list[int]], int]:
        """Return the starts of the kept windows by length, and how many edges were discarded."""
        edges = np.arange(0, len(rows), BASE)
        is_relevant = np.hstack(
            [self.cheap.chances_at(rows, edges, n) >= self.threshold for n in self.lengths]
        ).tolist()
        kept: dict[int, list[int]] = {length: [] for length in self.lengths}
        edge = discarded = 0
        while edge < len(rows):
            tried = zip(self.lengths, is_relevant[edge // BASE], strict=True)
            if length := next((length for length, relevant in tried if relevant), 0):
                kept[length].append(edge)
            else:
                discarded += 1
            edge += length or BASE
        return kept, discarded

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Give each frame of a kept window that window's scores, and the rest zero."""
        scores = np.zeros((len(features), len(self.labels)))
        for stage, (length, starts) in zip(self.full, self.kept(features)[0].items(), strict=True):
            if starts:
                chances = stage.chances_at(features, np.array(starts), length)
                for start, own in zip(starts, chances, strict=True):
                    scores[start : start + length] = own
        return scores

    def arrays(self) -> dict[str, np.ndarray]:
        return {"labels": np.array(self.labels), "threshold": np.array(self.threshold)} | {
            f"{name} {number}": values
            for number, stage in enumerate([self.cheap, *self.full])
            for name, values in stage._asdict().items()
        }


class TwoStageDetector(TrackDetector):
    name = "two-stage"

    def __init__(self, lengths_tried: int = LENGTHS_TRIED) -> None:
        self.lengths = [BASE * (1 + at) for at in range(lengths_tried)]
        self.settings = {"lengths_tried": lengths_tried, "kept_of_relevant": KEPT_OF_RELEVANT}

    def learns(self, label: str) -> bool:
        return True

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> TwoStages:
        rng = np.random.default_rng(seed)
        sample = Sample.drawn(examples, labels, self.lengths, MOST_OF_A_LABEL, MOST_BACKGROUND, rng)
        is_relevant = sample.classes != BACKGROUND
        cheap = Stage.fitted(sample, np.where(is_relevant, 0, BACKGROUND), 1, CHEAP_FEATURES)
        relevance = cheap.chances(sample.described(cheap.named_features))[:, 0]
        threshold = float(np.quantile(relevance[sample.classes == 0], 1 - KEPT_OF_RELEVANT))
        stages = [cheap]
        for length in self.lengths:
            places = np.flatnonzero(sample.lengths == length)
            # It learns from the background that it will meet: what the first stage lets through.
            background = places[~is_relevant[places]]
            hardest = background[np.argsort(-relevance[background])]
            passed = max(int((relevance[background] >= threshold).sum()), len(background) // 10, 1)
            own = sample.only(np.sort([*places[is_relevant[places]], *hardest[:passed]]))
            stages.append(Stage.fitted(own, own.classes, len(labels), FULL_FEATURES))
        return TwoStages(labels, threshold, stages)

    def load(self, arrays: Mapping[str, np.ndarray]) -> TwoStages:
        count = sum(name.startswith("biases") for name in arrays)
        stages = [Stage(*(arrays[f"{name} {n}"] for name in Stage._fields)) for n in range(count)]
        return TwoStages(arrays["labels"].tolist(), float(arrays["threshold"]), stages)


def create(encoder: bytes | None) -> TwoStageDetector:
    return TwoStageDetector()
