"""Describes each swallow by its spectrogram, from which a study's forest names the food."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.piezo.counter import swallows_and_chewing

WINDOW, HOP, FRAMES, BANDS, RANGE_DB = 32, 16, 16, 14, 50
STATISTICS = 12
FEATURES = (BANDS + FRAMES) * STATISTICS
# In samples. Most of a segment lies before its swallow, where the chewing is.
LENGTH, AFTER = WINDOW + (FRAMES - 1) * HOP, 48


def swallow_features(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return the time of each swallow in a block, and a row of features for each."""
    places = [swallow.at for swallow in swallows_and_chewing(block.samples)[0]]
    return block.start + np.array(places) / block.rate, features_at(block.samples, places)


def features_at(samples: np.ndarray, places: Sequence[int]) -> np.ndarray:
    """Return 12 statistics of each of 14 frequency strips and 16 time strips, at some samples."""
    if not places:
        return np.zeros((0, FEATURES), np.float32)
    padded = np.pad(samples.astype(float), (LENGTH - AFTER, AFTER), mode="edge")
    levels = _spectrograms(sliding_window_view(padded, LENGTH)[list(places)])
    both = [_statistics(strips) for strips in (levels.transpose(0, 2, 1), levels)]
    return np.hstack([one.reshape(len(places), -1) for one in both]).astype(np.float32)


def _spectrograms(segments: np.ndarray) -> np.ndarray:
    """Return levels by segment, frame and band: from 1, up to 51 dB at the segment's strongest."""
    frames = sliding_window_view(segments, WINDOW, axis=1)[:, ::HOP]
    frames = frames - frames.mean(axis=2, keepdims=True)
    power = np.abs(np.fft.rfft(frames * np.hamming(WINDOW))[..., 1 : BANDS + 1]) ** 2
    share = _ratio(power, power.max(axis=(1, 2), keepdims=True))
    # The geometric and harmonic means need levels over 0.
    return 10 * np.log10(share.clip(10 ** (-RANGE_DB / 10))) + RANGE_DB + 1


def _statistics(strips: np.ndarray) -> np.ndarray:
    """Describe each strip, along the last axis.

    Z-scores are within the whole spectrogram. Correlations are with the position in the strip, and
    the partial one allows for the mean of all the strips.
    """
    mean, spread = strips.mean(axis=2), strips.std(axis=2)
    standard = _standard(strips)
    low, median, high = np.percentile(strips, [25, 50, 75], axis=2, keepdims=True)
    position = _standard(np.arange(strips.shape[2], dtype=float))
    common = _standard(strips.mean(axis=1, keepdims=True))

    def residual(values: np.ndarray) -> np.ndarray:
        return _standard(values - common * (values * common).mean(axis=-1, keepdims=True))

    columns = (
        *(mean, stats.gmean(strips, axis=2), stats.hmean(strips, axis=2), spread),
        *((standard**3).mean(axis=2), (standard**4).mean(axis=2)),
        *((high - low)[..., 0], np.ptp(strips, axis=2), np.median(np.abs(strips - median), axis=2)),
        _ratio(mean - mean.mean(axis=1, keepdims=True), strips.std(axis=(1, 2))[:, None]),
        (_standard(stats.rankdata(strips, axis=2)) * position).mean(axis=2),
        (residual(standard) * residual(position)).mean(axis=2),
    )
    return np.stack(columns, axis=2)


def _standard(values: np.ndarray) -> np.ndarray:
    """Return z-scores along the last axis, or zeros where nothing varies."""
    spread = values.std(axis=-1, keepdims=True)
    return _ratio(values - values.mean(axis=-1, keepdims=True), spread * (spread > 1e-9))


def _ratio(values: np.ndarray, by: np.ndarray) -> np.ndarray:
    return np.divide(values, by, out=np.zeros_like(values), where=by > 0)
