"""The 30 s windows of motion that the published methods and a study's own model work on."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

METRIC = "breaths_per_minute"
RATE = 20
WINDOW_S = 30
WINDOW = WINDOW_S * RATE
PIECE_S = 600
ACCELERATION, ROTATION = slice(0, 3), slice(3, 6)


def windows_of(samples: np.ndarray, hop_s: int) -> np.ndarray:
    """Return a view of every whole window, indexed by window, sample and channel."""
    if len(samples) < WINDOW:
        return np.empty((0, WINDOW, samples.shape[1]), samples.dtype)
    return sliding_window_view(samples, WINDOW, axis=0)[:: hop_s * RATE].transpose(0, 2, 1)


def has_rotation(windows: np.ndarray) -> np.ndarray:
    """Say of a window, or of each one, whether a gyroscope ran all through it."""
    return np.isfinite(windows[..., ROTATION]).all(axis=(-2, -1))
