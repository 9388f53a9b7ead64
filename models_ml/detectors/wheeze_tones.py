"""Finds wheezes as sustained tones, weighed by a logistic regression. It needs no PyTorch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from models_ml.detectors.interface import Detector, Example
from models_ml.detectors.parts import tones
from studyapp.errors import Refusal

INVERSE_PENALTY = 4.0
# The classes always weigh this much in all, so that the models of the folds, which choose the
# threshold, score on the same scale as the final one.
WEIGHT_OF_CLASS = {0: 4.0, 1: 1.0}
# People leave some wheezes unmarked, and those lie in the clips where they marked others.
TRUST_BESIDE_A_WHEEZE = 0.1
MOST_FRAMES_OF_A_CLASS = 50_000
SMOOTHING_FRAMES = 1.5
SCORED_AT_ONCE = 4096


@dataclass
class ToneWeights:
    """A weight for each measure of tones, and last the intercept."""

    weights: np.ndarray
    labels: list[str]

    def scores(self, features: np.ndarray) -> np.ndarray:
        parts = np.split(features, range(SCORED_AT_ONCE, len(features), SCORED_AT_ONCE))
        logits = np.concatenate([part @ self.weights[:-1] for part in parts]) + self.weights[-1]
        smooth = ndimage.gaussian_filter1d(special.expit(logits), SMOOTHING_FRAMES, mode="nearest")
        return smooth.clip(0, 1)[:, None]

    def arrays(self) -> dict[str, np.ndarray]:
        return {"weights": self.weights}


class WheezeTones(Detector):
    name = "wheeze-tones"
    hop = tones.HOP
    features_key = "tones-1"
    learns_any_target = True
    has_steady_scores = True
    settings = {"inverse_penalty": INVERSE_PENALTY}

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        return tones.tone_features(blocks)

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> ToneWeights:
        from sklearn.linear_model import LogisticRegression  # Scoring does without it.
        from sklearn.preprocessing import StandardScaler

        targets = np.concatenate([example.targets[labels[0]] for example in examples])
        trust = np.repeat(
            [TRUST_BESIDE_A_WHEEZE if example.cough else 1 for example in examples],
            [len(example.features) for example in examples],
        )
        rng = np.random.default_rng(seed)
        weights = np.zeros(len(targets))
        for value, weight in WEIGHT_OF_CLASS.items():
            rows = rng.permutation(np.flatnonzero(targets == value))[:MOST_FRAMES_OF_A_CLASS]
            if not len(rows):
                raise Refusal(
                    f"{self.name} needs audio with {labels[0]} marked, and audio without."
                )
            weights[rows] = weight * trust[rows] / trust[rows].sum()
        used = weights > 0
        features = np.concatenate([example.features for example in examples])[used].astype(float)
        scaler = StandardScaler().fit(features, sample_weight=weights[used])
        fitted = LogisticRegression(C=INVERSE_PENALTY, tol=1e-6, max_iter=1000).fit(
            scaler.transform(features), targets[used], weights[used]
        )
        slopes = fitted.coef_[0] / scaler.scale_
        return ToneWeights(
            np.append(slopes, fitted.intercept_ - slopes @ scaler.mean_), [labels[0]]
        )

    def load(self, arrays: Mapping[str, np.ndarray]) -> ToneWeights:
        return ToneWeights(arrays["weights"], [self.target])


def create(encoder: bytes | None) -> WheezeTones:
    return WheezeTones()
