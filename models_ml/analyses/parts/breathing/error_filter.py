"""WearBreathing's filter: a random forest that predicts how wrong an extractor will be.

It is kept as flat arrays, so that running it needs no version of scikit-learn.
"""

from collections.abc import Mapping

import numpy as np

from models_ml.analyses.parts.learning import Arrays
from models_ml.detectors.parts.forests import Trees

PERCENTILES = np.arange(0, 101, 10)
COMPONENTS, TREES, SMALLEST_LEAF = 20, 100, 5
# Each tree draws at most this many windows, which bounds the size of a stored forest.
MOST_DRAWN = 3000
LEAST_SD = 1e-6


def statistics(windows: np.ndarray) -> np.ndarray:
    """Return 16 statistics of each channel, as a row for each window.

    They are the mean, SD, skew, kurtosis and median, then the least, the deciles and the greatest.
    Stored models were trained on these, so they must not change.
    """
    channels = windows.transpose(0, 2, 1).astype(float)
    mean, spread = channels.mean(axis=2), channels.std(axis=2)
    scores = (channels - mean[..., None]) / spread[..., None].clip(LEAST_SD)
    squares = scores**2
    skew, kurtosis = (squares * scores).mean(axis=2), (squares**2).mean(axis=2) - 3
    ranks = np.percentile(channels, PERCENTILES, axis=2)
    return np.hstack([mean, spread, skew, kurtosis, ranks[len(ranks) // 2], *ranks])


def fit_filter(features: np.ndarray, cues: np.ndarray, errors: np.ndarray, seed: int = 0) -> Arrays:
    """Learn absolute errors from the principal components of `features`, and any `cues`."""
    from sklearn.decomposition import PCA
    from sklearn.ensemble import RandomForestRegressor

    centre, spread = features.mean(axis=0), features.std(axis=0).clip(LEAST_SD)
    components = PCA(min(COMPONENTS, *features.shape), svd_solver="full")
    components.fit((features - centre) / spread)
    model = {"feature_mean": centre, "projection": (components.components_ / spread).T}
    forest = RandomForestRegressor(
        TREES,
        min_samples_leaf=SMALLEST_LEAF,
        max_samples=min(MOST_DRAWN, len(errors)),
        random_state=seed,
    ).fit(_inputs(model, features, cues), errors)

    trees = Trees.of(forest)
    return model | {
        "roots": trees.roots,
        "children": trees.children,
        "feature": trees.feature.astype(np.int16),
        "threshold": trees.threshold,
        "error": trees.value[:, 0].astype(np.float32),
    }


def predicted_errors(
    model: Mapping[str, np.ndarray], features: np.ndarray, cues: np.ndarray
) -> np.ndarray:
    """Return the error that the filter expects of each window, in breaths a minute."""
    errors = model["error"][:, None]
    trees = Trees(model["roots"], model["children"], model["feature"], model["threshold"], errors)
    return trees.predict(_inputs(model, features, cues))


def _inputs(model: Mapping[str, np.ndarray], features: np.ndarray, cues: np.ndarray) -> np.ndarray:
    components = (features - model["feature_mean"]) @ model["projection"]
    return np.hstack([components, cues]).astype(np.float32)
