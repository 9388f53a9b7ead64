"""Window search (Kalantarian 2016): each window is placed where an SVM is most confident.

This one searches greedily. A window that stays unsure is ambiguous, and its clip goes to people.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from models_ml.detectors.interface import Example
from models_ml.detectors.parts import svm
from models_ml.detectors.parts.track_statistics import Feature
from models_ml.detectors.parts.track_windows import Sample, TrackDetector, described

# In tenths of a second. A shift is from the start of the last window.
LENGTHS, SHIFTS = (5, 10, 15, 20, 25), (2, 4, 6, 8, 10)
CONFIDENT = 0.8
FEATURES = 60
# Of each length.
MOST_OF_THE_TARGET, MOST_BACKGROUND = 200, 1000
CALIBRATION_FOLDS = 3
# Windows of one length are classified this many at a time, which costs little more than one does.
TOGETHER = 50

# Gives the confidence of the candidate at a place in SHIFTS and a place in LENGTHS.
Confidence = Callable[[int, int], float]
Search = Callable[[Confidence], tuple[int, int]]


def greedy(confidence: Confidence) -> tuple[int, int]:
    """Begin earliest and shortest, and go later or longer until sure, or until nothing gains."""
    shift = length = 0
    while confidence(shift, length) < CONFIDENT:
        near = product(
            range(len(SHIFTS))[shift : shift + 2], range(len(LENGTHS))[length : length + 2]
        )
        best = max(near, key=lambda place: confidence(*place))
        if best == (shift, length):
            break
        shift, length = best
    return shift, length


class Window(NamedTuple):
    start: int
    length: int
    probability: float
    # How many candidates the search looked at, to choose this one.
    candidates: int


class SearchedSvm:
    """An SVM with Platt scaling, as arrays, and the search that it leads."""

    def __init__(self, arrays: Mapping[str, np.ndarray], search: Search) -> None:
        self._arrays, self._search = dict(arrays), search
        self.labels = arrays["labels"].tolist()
        self._features = [Feature(*pair) for pair in arrays["features"].tolist()]

    def arrays(self) -> dict[str, np.ndarray]:
        return self._arrays

    def probabilities(self, rows: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        """Return the probability that the window at each start holds the target."""
        own = self._arrays
        inputs = (described(rows, starts, length, self._features) - own["mean"]) / own["spread"]
        margins = svm.margins(inputs, own["vectors"], own["weights"], float(own["gamma"]))
        return special.expit(own["platt"][0] * margins + own["platt"][1])

    def windows(self, rows: np.ndarray) -> Iterator[Window]:
        """Yield the window that the search settles on at each step through the audio.

        No candidate may leave audio unheard, or the search would step around what puzzles it.
        """
        known: dict[tuple[int, int], float] = {}
        seen: set[tuple[int, int]] = set()
        last, heard = -SHIFTS[0], 0

        def confidence(shift: int, length: int) -> float:
            start, size = candidate = last + SHIFTS[shift], LENGTHS[length]
            if start > heard or start >= len(rows):
                return 0
            if candidate not in known:
                starts = np.arange(start, len(rows), SHIFTS[0])[:TOGETHER]
                found = self.probabilities(rows, starts, size).tolist()
                known.update(zip(product(starts.tolist(), [size]), found, strict=True))
            seen.add(candidate)
            return max(known[candidate], 1 - known[candidate])

        while last + SHIFTS[0] < len(rows):
            seen.clear()
            shift, length = self._search(confidence)
            last += SHIFTS[shift]
            heard = max(heard, last + LENGTHS[length])
            yield Window(last, LENGTHS[length], known[last, LENGTHS[length]], len(seen))

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Give each frame the highest probability of the windows over it."""
        scores = np.zeros((len(features), 1))
        for start, length, probability, _ in self.windows(features):
            own = scores[start : start + length]
            np.maximum(own, probability, out=own)
        return scores


def calibration_folds(examples: Sequence[Example], sample: Sample) -> np.ndarray:
    """Return each window's fold, so that both classes are outside every fold.

    Whole participants are held out, or else whole clips. With too few of either, all are in one.
    """
    is_target = sample.classes == 0
    participants = np.array([example.participant for example in examples])[sample.examples]
    for owners in (participants, sample.examples):
        # Those with the target are dealt first, so that they fall in different folds.
        dealt = dict.fromkeys([*owners[is_target].tolist(), *owners.tolist()])
        fold_of = {owner: rank % CALIBRATION_FOLDS for rank, owner in enumerate(dealt)}
        folds = np.array([fold_of[owner] for owner in owners.tolist()])
        if all(len(set(folds[side])) > 1 for side in (is_target, ~is_target)):
            return folds
    return np.zeros(len(is_target), int)


def platt_scaling(
    inputs: np.ndarray, sample: Sample, folds: np.ndarray, gamma: float
) -> np.ndarray:
    """Return the slope and offset that turn a margin into log odds, fitted on held-out margins."""
    from sklearn.linear_model import LogisticRegression  # Scoring does without it.

    if not folds.any():
        return np.array([1.0, 0.0])  # Uncalibrated, so even a margin of 1 is not called sure.
    truth, margins = sample.classes == 0, np.empty(len(inputs))
    for fold in np.unique(folds):
        held = folds == fold
        machine = svm.fitted(inputs[~held], truth[~held], gamma)
        margins[held] = svm.margins(inputs[held], *machine, gamma)
    # The draw took far more of the target than its share, and the weights undo that.
    weights = sample.weights / sample.weights[truth].mean()
    fit = LogisticRegression().fit(margins[:, None], truth, weights)
    return np.append(fit.coef_, fit.intercept_)


class WindowSearch(TrackDetector):
    confident_from = CONFIDENT
    settings = {"features": FEATURES, "confident_from": CONFIDENT}

    def __init__(self, name: str, search: Search) -> None:
        self.name, self.search = name, search

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> SearchedSvm:
        rng = np.random.default_rng(seed)
        sample = Sample.drawn(examples, labels, LENGTHS, MOST_OF_THE_TARGET, MOST_BACKGROUND, rng)
        truth = sample.classes == 0
        features = sample.best_features(truth, FEATURES)
        values = sample.described(features).astype(float)
        mean, spread = values.mean(axis=0), values.std(axis=0) + 1e-6
        inputs, gamma = (values - mean) / spread, 1 / len(features)
        vectors, weights = svm.fitted(inputs, truth, gamma)
        platt = platt_scaling(inputs, sample, calibration_folds(examples, sample), gamma)
        arrays = {"labels": labels, "features": features, "mean": mean, "spread": spread}
        arrays |= {"vectors": vectors, "weights": weights, "gamma": gamma, "platt": platt}
        return self.load({name: np.array(values) for name, values in arrays.items()})

    def load(self, arrays: Mapping[str, np.ndarray]) -> SearchedSvm:
        return SearchedSvm(arrays, self.search)


def create(encoder: bytes | None) -> WindowSearch:
    return WindowSearch("window-search", greedy)
