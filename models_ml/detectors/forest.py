"""The simple published baseline: hand-made features of 0.5 s windows, into a random forest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import librosa
import numpy as np
from scipy import ndimage

from ingest.audio.spans import RATE
from models_ml.detectors.interface import Detector, Example
from models_ml.detectors.parts.mel_filters import mel_filters
from models_ml.detectors.parts.spectra import chunks_with_context, framed, hann
from studyapp.targets import COUGH

WINDOW, HOP = RATE // 2, RATE // 4
# Each window is summarised from the short frames centred in it.
SHORT, SHORT_HOP = 512, 200
MEL_FILTERS = mel_filters(SHORT, 40)
FLOOR = 1e-10  # Of power, so that digital silence has a logarithm.
TREES, SMALLEST_LEAF, MOST_WINDOWS_OF_A_CLASS = 100, 3, 12_000
SCORED_AT_ONCE = 4096


def short_features(samples: np.ndarray) -> np.ndarray:
    """Return a row for each short frame, with 19 features.

    They are 13 MFCCs, then centroid, bandwidth and roll-off in kHz, flatness, the rate of zero
    crossings, and energy in dB. Stored models were trained on these, so they must not change.
    """
    # librosa's own window is float64, which would round differently from the stored features.
    spectra = librosa.stft(
        samples, n_fft=SHORT, hop_length=SHORT_HOP, window=hann(SHORT), center=False
    )
    magnitude = np.abs(spectra)
    mel_power = (np.maximum(magnitude**2, FLOOR).T @ MEL_FILTERS).T
    centroid = librosa.feature.spectral_centroid(S=magnitude, sr=RATE)
    frames: dict[str, Any] = {"frame_length": SHORT, "hop_length": SHORT_HOP, "center": False}
    features = [
        librosa.feature.mfcc(S=librosa.power_to_db(mel_power, amin=FLOOR, top_db=None), n_mfcc=13),
        centroid / 1000,
        librosa.feature.spectral_bandwidth(S=magnitude, sr=RATE, centroid=centroid) / 1000,
        librosa.feature.spectral_rolloff(S=magnitude, sr=RATE, roll_percent=0.85) / 1000,
        librosa.feature.spectral_flatness(S=magnitude, amin=FLOOR),
        librosa.feature.zero_crossing_rate(samples, **frames),
        10 * np.log10(librosa.feature.rms(y=samples, **frames) ** 2 + FLOOR),
    ]
    return np.vstack(features).T


@dataclass
class Forest:
    """A random forest as flat arrays, so that scoring needs no version of scikit-learn."""

    roots: np.ndarray
    children: np.ndarray  # A leaf's children are itself.
    feature: np.ndarray
    threshold: np.ndarray
    cough_share: np.ndarray  # Of the target, whichever sound that is.
    target: str = COUGH

    def __post_init__(self) -> None:
        self.labels = [self.target]

    def votes(self, features: np.ndarray) -> np.ndarray:
        """Return the trees' mean share of the target for each row of features."""
        rows = np.arange(len(features))[:, None]
        nodes = np.broadcast_to(self.roots, (len(features), len(self.roots)))
        while True:
            right = features[rows, self.feature[nodes]] > self.threshold[nodes]
            nodes, before = self.children[nodes, right.astype(np.intp)], nodes
            if np.array_equal(nodes, before):
                return self.cough_share[nodes].mean(axis=1)

    def scores(self, features: np.ndarray) -> np.ndarray:
        parts = range(0, len(features), SCORED_AT_ONCE)
        votes = [self.votes(features[at : at + SCORED_AT_ONCE].astype(np.float32)) for at in parts]
        smooth = ndimage.convolve1d(np.concatenate(votes), [0.25, 0.5, 0.25], mode="nearest")
        return smooth[:, None]

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: np.asarray(getattr(self, name)) for name in self.__dataclass_fields__}

    @classmethod
    def of(cls, trees: Sequence, target: str = COUGH) -> "Forest":
        """Flatten scikit-learn's fitted trees."""
        roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
        children = []
        for root, tree in zip(roots, trees, strict=True):
            pairs = np.column_stack([tree.children_left, tree.children_right])
            children.append(root + np.where(pairs < 0, np.arange(len(pairs))[:, None], pairs))
        return cls(
            roots,
            np.concatenate(children).astype(np.int32),
            np.concatenate([tree.feature.clip(0) for tree in trees]).astype(np.int32),
            np.concatenate([tree.threshold for tree in trees]),
            np.concatenate([tree.value[:, 0, 1] / tree.value[:, 0].sum(axis=1) for tree in trees]),
            target,
        )


class ForestDetector(Detector):
    name = "forest"
    hop = HOP
    learns_any_target = True
    features_key = "forest-1"
    settings = {"trees": TREES, "smallest_leaf": SMALLEST_LEAF}

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        context = (WINDOW - HOP + SHORT - SHORT_HOP) // 2
        rows = []
        for chunk in chunks_with_context(blocks, HOP, context, frames_each=40):
            windows = framed(short_features(chunk).T, WINDOW // SHORT_HOP, HOP // SHORT_HOP)
            energy = windows[-1]
            rise = np.diff(energy, axis=1).max(axis=1)
            rows.append(np.vstack([windows.mean(2), windows.std(2), energy.max(axis=1), rise]).T)
        return np.concatenate(rows).astype(np.float16)

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> Forest:
        from sklearn.ensemble import RandomForestClassifier  # Scoring does without it.

        features = np.concatenate([example.features for example in examples])
        targets = np.concatenate([example.targets[labels[0]] for example in examples])
        rng = np.random.default_rng(seed)
        rows = np.concatenate(
            [
                rng.permutation(np.flatnonzero(targets == value))[:MOST_WINDOWS_OF_A_CLASS]
                for value in (0, 1)
            ]
        )
        forest = RandomForestClassifier(
            TREES, min_samples_leaf=SMALLEST_LEAF, class_weight="balanced", random_state=seed
        ).fit(features[rows].astype(np.float32), targets[rows])
        return Forest.of([tree.tree_ for tree in forest.estimators_], labels[0])

    def load(self, arrays: Mapping[str, np.ndarray]) -> Forest:
        trees = dict(arrays)
        target = str(trees.pop("target", COUGH))  # Earlier releases knew no other.
        return Forest(**trees, target=target)


def create(encoder: bytes | None) -> ForestDetector:
    return ForestDetector()
