"""Trains pairs of classifier and feature count, and tests them on held-out participants."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from models_ml.detectors.interface import Example
from models_ml.detectors.parts import svm
from models_ml.detectors.parts.forests import Trees
from models_ml.detectors.parts.track_statistics import features_of, ranked, tracks_in
from models_ml.detectors.parts.tracks import steps_for
from models_ml.evaluation.folds import Report, assign_folds
from models_ml.planning.offload.accuracy import Labels
from models_ml.planning.offload.timing import FeatureTimes, cpu_seconds
from studyapp.errors import Refusal

FEATURES = features_of()
NEEDS_FFT = np.array(["spectrum" in steps_for(tracks_in([one])) for one in FEATURES])
COUNTS = (1, 2, 6, 10, 20, 40)
TREES, SMALLEST_LEAF = 30, 10
FEWEST_CLIPS_OF_A_KIND = 5
# Enough that a classifier's time is the arithmetic's and not Python's.
TIMED_AT_ONCE = 256

# Says Yes or No to each row of standardised features.
Decide = Callable[[np.ndarray], np.ndarray]


def _logistic(inputs: np.ndarray, truth: np.ndarray) -> Decide:
    fitted = LogisticRegression(class_weight="balanced", max_iter=1000).fit(inputs, truth)
    return lambda rows: rows @ fitted.coef_[0] + fitted.intercept_ > 0


def _svm(inputs: np.ndarray, truth: np.ndarray) -> Decide:
    gamma = 1 / inputs.shape[1]
    vectors, weights = svm.fitted(inputs, truth, gamma)
    return lambda rows: svm.margins(rows, vectors, weights, gamma) > 0


def _forest(inputs: np.ndarray, truth: np.ndarray) -> Decide:
    # Large leaves let the rarer class's weight count. A small study needs smaller ones.
    leaf = min(SMALLEST_LEAF, 1 + len(truth) // 20)
    forest = RandomForestClassifier(
        TREES, min_samples_leaf=leaf, class_weight="balanced", random_state=0
    )
    return Trees.of(forest.fit(inputs, truth)).predict


CLASSIFIERS = {"logistic": _logistic, "svm": _svm, "forest": _forest}


def train_pairs(
    values: np.ndarray, labels: Labels, clip_s: float, report: Report
) -> dict[str, Any]:
    """Return each pair's held-out accuracy, and its CPU seconds for a second of audio.

    `values` has a row for each clip and a column for each of `FEATURES`. A pair's features and
    time are those of its training on everyone, which is what a device would be given.
    """
    folds = _folds(labels)
    count = folds.max() + 1
    found = np.zeros((2 * len(COUNTS) * len(CLASSIFIERS), len(values)), bool)
    for fold in range(count):
        report(f"Cross-validation, round {fold + 1} of {count}")
        own = folds == fold
        for row, (*_, inputs, decide) in enumerate(_fitted(values, labels.truth, ~own)):
            found[row, own] = decide(inputs[own])
    report("Timing the features and classifiers")
    times, pairs = FeatureTimes.measure(), {}
    for row, (name, columns, inputs, decide) in enumerate(
        _fitted(values, labels.truth, folds >= 0)
    ):
        needs_fft = bool(NEEDS_FFT[columns].any())
        # This is an earlier pair again, but its folds may have had an FFT, which it lacks.
        if row >= len(found) // 2 and not needs_fft:
            continue
        features = [FEATURES[column] for column in columns]
        rows = np.resize(inputs, (TIMED_AT_ONCE, len(columns)))
        pair = {
            "classifier": name,
            "features": [" ".join(feature) for feature in features],
            "needs_fft": needs_fft,
            "features_cpu": times.of(features),
            "classifier_cpu": cpu_seconds(partial(decide, rows)) / TIMED_AT_ONCE / clip_s,
        }
        figures = labels.figures(found[row])
        pairs[row] = pair | {key: share._asdict() for key, share in figures.items()}
    of_choosing = labels.accuracy_of_choosing(found[list(pairs)])
    return {"pairs": list(pairs.values()), "accuracy_of_choosing": of_choosing}


def _fitted(
    values: np.ndarray, truth: np.ndarray, learning: np.ndarray
) -> Iterator[tuple[str, np.ndarray, np.ndarray, Decide]]:
    """Yield each pair's classifier, columns, inputs for every clip, and model.

    The ranking, the scaling and the model come from the `learning` clips alone. Information gain
    knows nothing of cost, so the features that need no FFT are first ranked by themselves.
    """
    known, answers = values[learning], truth[learning]
    order = ranked(known, answers)
    scaled = (values - known.mean(axis=0)) / (known.std(axis=0) + 1e-6)
    for pool, count, name in product((order[~NEEDS_FFT[order]], order), COUNTS, CLASSIFIERS):
        inputs = scaled[:, pool[:count]].astype(float)
        yield name, pool[:count], inputs, CLASSIFIERS[name](inputs[learning], answers)


def _folds(labels: Labels) -> np.ndarray:
    """Return each clip's fold, or refuse if some training would lack a kind of clip."""
    sides = labels.truth, ~labels.truth
    fold_of = {}
    if all(side.sum() >= FEWEST_CLIPS_OF_A_KIND for side in sides):
        clips = zip(labels.people.tolist(), labels.truth.tolist(), strict=True)
        fold_of = assign_folds([Example(0, who, is_yes, np.empty(0), {}) for who, is_yes in clips])
    folds = np.array([fold_of.get(who, 0) for who in labels.people.tolist()], int)
    if any(len(set(folds[side])) < 2 for side in sides):
        yes, no = (
            f"{side.sum()} from {len(set(labels.people[side]))}" if side.any() else "none"
            for side in sides
        )
        raise Refusal(
            f"Offloading needs {FEWEST_CLIPS_OF_A_KIND} labelled clips with the sound and as many "
            f"without, each kind from 2 participants or more. The study has {yes} with it, and "
            f"{no} without. Quick-check excerpts and samples of silence do not count."
        )
    return folds
