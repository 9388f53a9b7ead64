"""The simple published baseline: hand-made features of 0.5 s windows, into a random forest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import librosa
import numpy as np
from scipy import ndimage

from ingest.audio.spans import RATE
from models_ml.detectors.interface import Detector, Example
from models_ml.detectors.parts.forests import Trees
from models_ml.detectors.parts.mel_filters import mel_filters
from models_ml.detectors.parts.spectra import chunks_with_context, framed, hann
from studyapp.targets import COUGH

WINDOW, HOP = RATE // 2, RATE // 4
# Each window is summarised from the short frames centred in it.
SHORT, SHORT_HOP = 512, 200
MEL_FILTERS = mel_filters(SHORT, 40)
FLOOR = 1e-10  # Of power, so that digital silence has a logarithm.
TREES, SMALLEST_LEAF, MOST_WINDOWS_OF_A_CLASS = 100, 3, 12_000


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

    @property
    def trees(self) -> Trees:
        shares = self.cough_share[..., None]
        return Trees(self.roots, self.children, self.feature, self.threshold, shares)

    def votes(self, features: np.ndarray) -> np.ndarray:
        """Return the trees' mean share of the target for each row of features."""
        return self.trees.predict(features)

    def scores(self, features: np.ndarray) -> np.ndarray:
        smooth = ndimage.convolve1d(self.votes(features), [0.25, 0.5, 0.25], mode="nearest")
        return smooth[:, None]

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: np.asarray(getattr(self, name)) for name in self.__dataclass_fields__}

    @classmethod
    def of(cls, fitted: Any, target: str = COUGH) -> "Forest":
        """Flatten scikit-learn's fitted forest of two classes."""
        trees = Trees.of(fitted)
        shares = trees.value[:, 1]
        return cls(trees.roots, trees.children, trees.feature, trees.threshold, shares, target)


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
        return Forest.of(forest, labels[0])

    def load(self, arrays: Mapping[str, np.ndarray]) -> Forest:
        trees = dict(arrays)
        target = str(trees.pop("target", COUGH))  # Earlier releases knew no other.
        return Forest(**trees, target=target)


def create(encoder: bytes | None) -> ForestDetector:
    return ForestDetector()
