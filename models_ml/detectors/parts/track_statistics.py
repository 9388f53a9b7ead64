"""Describes windows of tracks by named statistics, and ranks those features by information gain.

A statistic works along the last axis, and is finite for any window of at least one frame. None
grows with the window's length, so windows of different lengths can be compared.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from models_ml.detectors.parts.tracks import FRAMES_PER_SECOND, TRACKS

FLAT = 1e-4  # A track that varies less has only rounding errors, and so no shape.
GAIN_BINS = 10


def _centred(values: np.ndarray) -> np.ndarray:
    return values - values.mean(axis=-1, keepdims=True)


def _standardised(values: np.ndarray) -> np.ndarray:
    spread = values.std(axis=-1, keepdims=True)
    return _centred(values) / np.where(spread > FLAT, spread, np.inf)


def _skew(values: np.ndarray) -> np.ndarray:
    standard = _standardised(values)
    return (standard * standard * standard).mean(axis=-1)


def _quartile(values: np.ndarray, *which: int) -> np.ndarray:
    """Return the nearest value to each quartile, along a new last axis."""
    ranks = [round(quartile * (values.shape[-1] - 1) / 4) for quartile in which]
    return np.sort(values, axis=-1)[..., ranks]


def _slope(values: np.ndarray) -> np.ndarray:
    seconds = _centred(np.arange(values.shape[-1], dtype=np.float32)) / FRAMES_PER_SECOND
    return _centred(values) @ seconds / max(float(seconds @ seconds), 1e-9)


def _changes(values: np.ndarray) -> np.ndarray:
    return np.diff(values, prepend=values[..., :1])


def _peaks(values: np.ndarray) -> np.ndarray:
    """Mark the frames that are higher than their neighbours and than the window's mean."""
    changes = _changes(values)
    falls_next = np.roll(changes, -1, axis=-1) < 0
    return (changes > 0) & falls_next & (_centred(values) > FLAT)


def _peak_mean(values: np.ndarray) -> np.ndarray:
    peaks = _peaks(values)
    count = peaks.sum(axis=-1)
    return np.where(count, (values * peaks).sum(axis=-1) / count.clip(1), values.max(axis=-1))


def _peak_spacing(values: np.ndarray) -> np.ndarray:
    """Return the mean seconds between peaks, or 0 with fewer than two."""
    peaks = _peaks(values)
    gaps = peaks.sum(axis=-1) - 1
    frames = values.shape[-1] - 1 - peaks[..., ::-1].argmax(axis=-1) - peaks.argmax(axis=-1)
    return np.where(gaps > 0, frames / gaps.clip(1), 0) / FRAMES_PER_SECOND


def _per_second(marks: np.ndarray) -> np.ndarray:
    return marks.mean(axis=-1) * FRAMES_PER_SECOND


STATISTICS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "mean": lambda values: values.mean(axis=-1),
    "min": lambda values: values.min(axis=-1),
    "max": lambda values: values.max(axis=-1),
    "range": lambda values: np.ptp(values, axis=-1),
    "max_over_mean": lambda values: values.max(axis=-1) - values.mean(axis=-1),
    "max_position": lambda values: (values.argmax(axis=-1) + 0.5) / values.shape[-1],
    "sd": lambda values: values.std(axis=-1),
    "skew": _skew,
    "kurtosis": lambda values: np.square(np.square(_standardised(values))).mean(axis=-1),
    "quartile_1": lambda values: _quartile(values, 1)[..., 0],
    "median": lambda values: _quartile(values, 2)[..., 0],
    "quartile_3": lambda values: _quartile(values, 3)[..., 0],
    "iqr": lambda values: np.diff(_quartile(values, 1, 3))[..., 0],
    "slope": _slope,
    "steepest_rise": lambda values: _changes(values).max(axis=-1),
    "mean_change": lambda values: np.abs(_changes(values)).mean(axis=-1),
    "peak_rate": lambda values: _per_second(_peaks(values)),
    "peak_mean": _peak_mean,
    "peak_spacing": _peak_spacing,
    "mean_crossings": lambda values: _per_second(_changes(_centred(values) > FLAT)),
}


class Feature(NamedTuple):
    """A statistic of a track. A list of them is stored as `np.array(features)`."""

    track: str
    statistic: str


def features_of(tracks: Sequence[str] = TRACKS) -> list[Feature]:
    """Return every statistic of each of these tracks."""
    return [Feature(track, statistic) for track in tracks for statistic in STATISTICS]


def tracks_in(features: Sequence[Feature]) -> list[str]:
    """Return the tracks that these features need, each once."""
    return list(dict.fromkeys(track for track, _ in features))


def describe(
    windows: np.ndarray, features: Sequence[Feature], tracks: Sequence[str] = TRACKS
) -> np.ndarray:
    """Return a float32 column for each feature, and compute no other.

    `windows` is shaped (..., track, frame), and `tracks` names the tracks that it holds.
    """
    wanted = defaultdict(list)
    for column, (track, statistic) in enumerate(features):
        wanted[statistic].append((column, tracks.index(track)))
    values = np.empty((*windows.shape[:-2], len(features)), np.float32)
    for statistic, places in wanted.items():
        columns, rows = map(list, zip(*places, strict=True))
        chosen = np.ascontiguousarray(windows[..., rows, :], np.float32)
        values[..., columns] = STATISTICS[statistic](chosen)
    return values


def information_gain(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Return the bits that each column tells about the class, when cut into equally full bins."""
    names, classes = np.unique(classes, return_inverse=True)
    # With few rows, many bins would make noise look informative.
    bins = int(np.clip(np.sqrt(len(values) / 2), 2, GAIN_BINS))
    cuts = np.quantile(values, np.arange(1, bins) / bins, axis=0)
    binned = sum(values > cut for cut in cuts)
    cells = (np.arange(values.shape[1]) * bins + binned) * len(names) + classes[:, None]
    shape = values.shape[1], bins, len(names)
    joint = np.bincount(cells.ravel(), minlength=np.prod(shape)).reshape(shape) / len(values)
    independent = joint.sum(axis=1, keepdims=True) * joint.sum(axis=2, keepdims=True)
    ratio = np.divide(joint, independent, out=np.ones(shape), where=joint > 0)
    return (joint * np.log2(ratio)).sum(axis=(1, 2))


def ranked(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Return the numbers of the columns, the most informative first."""
    return np.argsort(-information_gain(values, classes), kind="stable")
