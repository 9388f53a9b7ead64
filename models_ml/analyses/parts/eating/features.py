"""Describes windows of a wrist's acceleration for the eating model."""

import numpy as np
from scipy import fft, signal

from models_ml.analyses.parts.eating import RATE

# A watch's x runs along the forearm, and its z out of the face. These signs turn its readings into
# those of the same wrist, of the other, of a watch worn upside down, and of both.
WAYS_WORN = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]], np.float32)
# Nothing quicker is used, so that a sensor's rate and its own filter matter little.
MOVEMENT = signal.butter(4, 4.5, fs=RATE, output="sos")
POSTURE = signal.butter(2, 0.8, fs=RATE, output="sos")
BAND_EDGES_HZ = np.array([0.05, 0.35, 0.8, 1.6, 2.8, 4.5])
PERCENTILES = (5, 25, 50, 75, 95)
TINY = 1e-4
COUNT = 95


def features(windows: np.ndarray) -> np.ndarray:
    """Return a row of `COUNT` features for each window of acceleration, of shape (time, 3).

    The shipped model was trained on these. To change them, raise `model.FORMAT_VERSION`.
    """
    motion = signal.sosfiltfilt(MOVEMENT, windows.transpose(0, 2, 1), padtype="even")
    posture = signal.sosfiltfilt(POSTURE, motion, padtype="even")
    up = posture / (np.linalg.norm(posture, axis=1, keepdims=True) + TINY)
    quick = motion - posture
    rising = (quick * up).sum(axis=1, keepdims=True)
    tilting = np.gradient(up, axis=2) * RATE
    columns = [
        *_levels(np.hstack([up, _size(quick), _size(tilting), np.abs(quick)])),
        *_rhythm(np.hstack([motion, rising])),
        _correlations(up),
        _correlations(quick),
        *_postures(up),
    ]
    return np.hstack(columns).astype(np.float32)


def _size(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=1, keepdims=True)


def _levels(tracks: np.ndarray) -> list[np.ndarray]:
    """Return percentiles, the SD, and how far the top stands over the middle."""
    ranks = np.percentile(tracks, PERCENTILES, axis=2)
    return [*ranks, tracks.std(axis=2), (ranks[-1] - ranks[2]) / (ranks[-1] - ranks[0] + TINY)]


def _rhythm(tracks: np.ndarray) -> list[np.ndarray]:
    """Return each band's share of the power, and that of the strongest line."""
    centred = tracks - tracks.mean(axis=2, keepdims=True)
    power = np.abs(fft.rfft(centred * signal.get_window(("tukey", 0.25), tracks.shape[2]))) ** 2
    shares = power / (power.sum(axis=2, keepdims=True) + TINY)
    edges = np.searchsorted(fft.rfftfreq(tracks.shape[2], 1 / RATE), BAND_EDGES_HZ)
    bands = np.add.reduceat(shares, edges, axis=2)[..., :-1]
    return [*bands.transpose(2, 0, 1), shares.max(axis=2)]


def _correlations(tracks: np.ndarray) -> np.ndarray:
    centred = tracks - tracks.mean(axis=2, keepdims=True)
    scaled = centred / (np.linalg.norm(centred, axis=2, keepdims=True) + TINY)
    first, second = np.triu_indices(tracks.shape[1], 1)
    return (scaled[:, first] * scaled[:, second]).sum(axis=2)


def _postures(up: np.ndarray) -> list[np.ndarray]:
    """Return the posture at each end of the forearm's rise and fall, and the way between."""
    rows = np.arange(len(up))
    one, other = up[rows, :, up[:, 0].argmin(axis=1)], up[rows, :, up[:, 0].argmax(axis=1)]
    return [one, other, one - other]
