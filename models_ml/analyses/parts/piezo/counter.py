"""Finds swallows and chewing in a piezo signal, whatever its scale and offset."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from models_ml.analyses.parts.piezo import RATE

# In samples. The first three are as published.
SMOOTHED, SPREAD, APART = 5, 9, RATE
# Activity is sustained if it lasts longer than a swallow, through dips like those between chews.
DIP, SUSTAINED, NEARBY = 11, 51, 81
# The longest that a swallow stays over a third of its peak, and the shortest signal that is read.
LONGEST, SHORTEST = 37, 5 * RATE
# A swallow is this many times what is sustained near it: chewing, or anything else.
OVER_CHEWING, OVER_BACKGROUND = 2.8, 5.0
# Chewing is this many times the quietest tenth of the signal.
OVER_QUIET = 3.5
RHYTHM_WINDOW, REPEATS = 80, 0.68
# From 2.5 to 0.8 chews a second.
CHEW_LAGS = slice(8, 26)


class Swallow(NamedTuple):
    """The sample at which its activity peaks, and a quality that is 0.5 at the threshold."""

    at: int
    quality: float


def activity_of(samples: np.ndarray) -> np.ndarray:
    """Return the sliding standard deviation of the smoothed signal."""
    padded = np.pad(_smoothed(samples), SPREAD // 2, mode="edge")
    return sliding_window_view(padded, SPREAD).std(axis=1)


def published_swallows(samples: np.ndarray) -> list[Swallow]:
    """Return every peak of activity that is 4 median absolute deviations over the median."""
    activity = activity_of(samples)
    median = np.median(activity)
    threshold = median + 4 * np.median(np.abs(activity - median))
    peaks, _ = signal.find_peaks(activity, threshold, distance=APART)
    return [Swallow(at, 1) for at in peaks.tolist()]


def swallows_and_chewing(samples: np.ndarray) -> tuple[list[Swallow], np.ndarray]:
    """Return the swallows, and for each sample whether it is of chewing.

    A threshold on the median alone is passed by noise, by a flickering last bit and by every chew.
    So a peak must be brief, and stand well over the activity that goes on beside it.
    """
    levels = np.unique(samples).astype(float)
    if len(samples) < SHORTEST or len(levels) < 2:
        return [], np.zeros(len(samples), bool)
    # The error of rounding to the sensor's last bit, and of float32 beside its largest value.
    least = max(np.diff(levels).min() / np.sqrt(12), np.ptp(levels) * 1e-6)
    activity, smoothed = np.maximum(activity_of(samples), least), _smoothed(samples)
    chewing = _lasting(activity, SUSTAINED) > OVER_QUIET * np.percentile(activity, 10)
    if chewing.any():
        chewing &= _is_rhythmic(smoothed)
    is_brief = _lasting(activity, LONGEST) < activity / 3
    # Chews are quick, and so nearly as active as a swallow, but they do not reach as far.
    reach = np.maximum(np.abs(smoothed - ndimage.median_filter(smoothed, SUSTAINED)), least)
    over_chewing = ndimage.maximum_filter1d(reach, SPREAD) / _background(reach) / OVER_CHEWING
    over_background = activity / _background(activity) / OVER_BACKGROUND * is_brief
    strength = np.where(ndimage.maximum_filter1d(chewing, NEARBY), over_chewing, over_background)
    # The two strokes of one slow swallow have only a shallow dip between them.
    peaks, _ = signal.find_peaks(activity, distance=APART, prominence=activity / 3)
    swallows = [
        Swallow(at, float(strength[at] / (strength[at] + 1)))
        for at in peaks[strength[peaks] >= 1].tolist()
        if APART // 2 <= at < len(samples) - APART // 2 and not _is_fault(samples, at)
    ]
    for at, _ in swallows:
        chewing[at - APART // 2 : at + APART // 2] = False
    return swallows, chewing


def _lasting(track: np.ndarray, length: int) -> np.ndarray:
    """Return the level that a track keeps for `length` samples, apart from short dips."""
    return ndimage.grey_opening(ndimage.grey_closing(track, DIP), length)


def _background(track: np.ndarray) -> np.ndarray:
    return ndimage.maximum_filter1d(_lasting(track, SUSTAINED), NEARBY)


def _smoothed(samples: np.ndarray) -> np.ndarray:
    centred = samples.astype(float) - float(np.median(samples))
    return ndimage.uniform_filter1d(centred, SMOOTHED, mode="nearest")


def _is_rhythmic(smoothed: np.ndarray) -> np.ndarray:
    """Say which samples lie in a window that repeats itself at the pace of chewing."""
    # The slope has little of the breathing and drift that lie under the chews.
    windows = sliding_window_view(np.gradient(smoothed), RHYTHM_WINDOW)[::SMOOTHED]
    power = np.abs(np.fft.rfft(signal.detrend(windows, type="constant"), 2 * RHYTHM_WINDOW)) ** 2
    products = np.fft.irfft(power)[:, : CHEW_LAGS.stop]
    products /= RHYTHM_WINDOW - np.arange(CHEW_LAGS.stop)
    repeats = products[:, CHEW_LAGS].max(axis=1) > REPEATS * products[:, 0]
    swings = products.min(axis=1) < -0.4 * products[:, 0]
    rhythmic = np.zeros(len(smoothed), bool)
    for first in np.flatnonzero(repeats & swings) * SMOOTHED:
        rhythmic[first : first + RHYTHM_WINDOW] = True
    return rhythmic


def _is_fault(samples: np.ndarray, at: int) -> bool:
    """Say whether a peak is one wild reading, or a jump to a new level, as a loose wire gives."""
    near = samples[max(0, at - APART) : at + APART].astype(float)
    energy = np.sort((near - np.median(near)) ** 2)
    before, after = samples[max(0, at - 2 * APART) : at], samples[at : at + 2 * APART]
    # Resampling can spread one reading over two samples.
    is_spike = energy[-2:].sum() > 0.8 * energy.sum()
    return bool(is_spike or abs(np.median(before) - np.median(after)) > 0.6 * np.ptp(near))
