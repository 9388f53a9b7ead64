"""Trains the eating model on labelled activities, each worn in every way."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.spatial.transform import Rotation
from sklearn.ensemble import HistGradientBoostingClassifier

from models_ml.analyses.parts.eating import RATE, WINDOW_S
from models_ml.analyses.parts.eating.features import WAYS_WORN, features
from models_ml.analyses.parts.eating.labelled import Activity
from models_ml.detectors.parts.forests import Trees
from studyapp.errors import Refusal

LENGTH, HOP = WINDOW_S * RATE, WINDOW_S * RATE // 2
FEWEST_MINUTES = 2
# A strap slips round the wrist, and sits a little askew. SDs about x, y and z, in degrees.
SLIP = (8, 4, 4)
# Windows of a shaken device are added as not eating, this many for each real one.
SHAKEN_SHARE = 0.05
SETTINGS = {
    "max_iter": 200,
    "learning_rate": 0.1,
    "max_leaf_nodes": 15,
    "min_samples_leaf": 60,
    "max_features": 0.15,
    "max_bins": 63,
    "early_stopping": False,
}


def train_model(activities: Sequence[Activity], eating: Collection[str], seed: int) -> Trees:
    """Return trees that tell the activities with a label in `eating` from all others."""
    eaten, other = minutes_of(activities, eating)
    if min(eaten, other) < FEWEST_MINUTES:
        raise Refusal(
            f"Training needs {FEWEST_MINUTES} minutes of eating and {FEWEST_MINUTES} of other "
            f"activities, and there are {eaten:.1f} and {other:.1f}."
        )
    rng = np.random.default_rng(seed)
    rows, targets = [], []
    for activity in activities:
        starts = range(0, len(activity.samples) - LENGTH + 1, HOP)
        windows = np.array([activity.samples[start : start + LENGTH] for start in starts])
        worn = np.vstack([windows * signs for signs in WAYS_WORN])
        slips = Rotation.from_rotvec(rng.normal(0, SLIP, (len(worn), 3)), degrees=True)
        shaken = _shaken(rng.binomial(len(worn), SHAKEN_SHARE), rng)
        rows.append(features(np.vstack([worn @ slips.as_matrix(), shaken])))
        targets += [activity.label in eating] * len(worn) + [False] * len(shaken)
    boosted = HistGradientBoostingClassifier(**SETTINGS, random_state=seed)
    return Trees.of(boosted.fit(np.vstack(rows), targets))


def minutes_of(activities: Sequence[Activity], eating: Collection[str]) -> tuple[float, float]:
    """Return the minutes of eating, and of everything else."""
    eaten = sum(len(one.samples) for one in activities if one.label in eating)
    other = sum(len(one.samples) for one in activities) - eaten
    return eaten / RATE / 60, other / RATE / 60


def _shaken(count: int, rng: np.random.Generator) -> np.ndarray:
    """Return windows of white to brown noise in any posture, as in a bag or a vehicle."""
    spectra = np.fft.rfft(rng.normal(size=(count, LENGTH, 3)), axis=1)
    slopes = np.arange(1, spectra.shape[1] + 1)[:, None] ** -rng.uniform(0, 1.2, (count, 1, 1))
    noise = np.fft.irfft(spectra * slopes, axis=1)
    noise *= 10 ** rng.uniform(-1.3, 0.4, (count, 1, 1)) / noise.std(axis=(1, 2), keepdims=True)
    up = rng.normal(size=(count, 1, 3))
    return noise + 9.81 * up / np.linalg.norm(up, axis=2, keepdims=True)
