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
# One that shows only with no smoothing, or only at half the rate, needs this many times more.
STRICTER = 1.3
# A held larynx keeps the signal away from rest by this share of its whole swing.
HELD = 0.4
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
    return _spread(_smoothed(samples))


def published_swallows(samples: np.ndarray) -> list[Swallow]:
    """Return every peak of activity that is 4 median absolute deviations over the median."""
    activity = activity_of(samples)
    median = np.median(activity)
    threshold = median + 4 * np.median(np.abs(activity - median))
    peaks, _ = signal.find_peaks(activity, threshold, distance=APART)
    return [Swallow(at, 1) for at in peaks.tolist()]


def swallows_and_chewing(samples: np.ndarray) -> tuple[list[Swallow], np.ndarray]:
    """Return the swallows in order, and for each sample whether it is of chewing.

    A threshold on the median alone is passed by noise, by a flickering last bit and by every chew.
    So a peak must be brief, and stand well over the activity that goes on beside it.
    """
    levels = np.unique(samples).astype(float)
    if len(samples) < SHORTEST or len(levels) < 2:
        return [], np.zeros(len(samples), bool)
    # The error of rounding to the sensor's last bit, and of float32 beside its largest value.
    least = max(np.diff(levels).min() / np.sqrt(12), np.ptp(levels) * 1e-6)
    centred, smoothed = _centred(samples), _smoothed(samples)
    activity = np.maximum(_spread(smoothed), least)
    chewing = _lasting(activity, SUSTAINED) > OVER_QUIET * np.percentile(activity, 10)
    if chewing.any():
        chewing &= _is_rhythmic(smoothed)
    swallows = _joined(_peaks(centred, smoothed, chewing, least), smoothed)
    # The smoothing wipes out a swallow that rings at 4 or 5 Hz.
    ringing = _peaks(centred, centred, chewing, least, STRICTER)
    slow = _slow_swallows(centred, chewing, least)
    for others, apart in ((ringing, LONGEST), (slow, SUSTAINED)):
        swallows += [one for one in others if all(abs(one.at - at) > apart for at, _ in swallows)]
    for at, _ in swallows:
        chewing[at - APART // 2 : at + APART // 2] = False
    return sorted(swallows), chewing


def _peaks(
    samples: np.ndarray, track: np.ndarray, chewing: np.ndarray, least: float, bar: float = 1
) -> list[Swallow]:
    """Return the peaks of activity in a filtered `track` that have `bar` times the least height."""
    activity = np.maximum(_spread(track), least)
    is_brief = _lasting(activity, LONGEST) < activity / 3
    # Chews are quick, and so nearly as active as a swallow, but they do not reach as far.
    reach = np.maximum(np.abs(track - ndimage.median_filter(track, SUSTAINED)), least)
    over_chewing = ndimage.maximum_filter1d(reach, SPREAD) / _background(reach) / OVER_CHEWING
    over_background = activity / _background(activity) / OVER_BACKGROUND * is_brief
    is_by_chewing = ndimage.maximum_filter1d(chewing, NEARBY)
    strength = np.where(is_by_chewing, over_chewing, over_background) / bar
    # The two strokes of one slow swallow have only a shallow dip between them.
    peaks, _ = signal.find_peaks(activity, distance=APART, prominence=activity / 3)
    return [
        Swallow(at, float(strength[at] / (strength[at] + 1)))
        for at in peaks[strength[peaks] >= 1].tolist()
        if APART // 2 <= at < len(samples) - APART // 2 and not _is_fault(samples, at)
    ]


def _slow_swallows(samples: np.ndarray, chewing: np.ndarray, least: float) -> list[Swallow]:
    """Return those that are brief only at half the rate, where chews would blur into one too."""
    halved = _smoothed(samples)[::2]
    peaks = _peaks(halved, _smoothed(halved), chewing[::2], least, STRICTER)
    is_by_chewing = ndimage.maximum_filter1d(chewing, NEARBY)
    return [
        Swallow(2 * at, quality)
        for at, quality in _joined(peaks, halved)
        if not is_by_chewing[2 * at] and not _is_spike(samples, 2 * at)
    ]


def _joined(peaks: list[Swallow], track: np.ndarray) -> list[Swallow]:
    """Make one swallow of a rise and a fall, where the larynx is held up between the two."""
    joined = peaks[:1]
    for one in peaks[1:]:
        last = joined[-1]
        if one.at - last.at <= LONGEST and _is_held(track, last.at, one.at):
            joined[-1] = Swallow((last.at + one.at) // 2, max(last.quality, one.quality))
        else:
            joined.append(one)
    return joined


def _is_held(track: np.ndarray, rise: int, fall: int) -> bool:
    start, end, edge = max(0, rise - APART), fall + APART, SPREAD // 2
    rest = np.median(np.r_[track[start : rise - edge], track[fall + edge : end]])
    between = track[rise + edge : fall - edge + 1] - rest
    return bool(max(between.min(), -between.max()) > HELD * np.ptp(track[start:end]))


def _lasting(track: np.ndarray, length: int) -> np.ndarray:
    """Return the level that a track keeps for `length` samples, apart from short dips."""
    return ndimage.grey_opening(ndimage.grey_closing(track, DIP), length)


def _background(track: np.ndarray) -> np.ndarray:
    return ndimage.maximum_filter1d(_lasting(track, SUSTAINED), NEARBY)


def _centred(samples: np.ndarray) -> np.ndarray:
    return samples.astype(float) - float(np.median(samples))


def _smoothed(samples: np.ndarray) -> np.ndarray:
    return ndimage.uniform_filter1d(_centred(samples), SMOOTHED, mode="nearest")


def _spread(track: np.ndarray) -> np.ndarray:
    return sliding_window_view(np.pad(track, SPREAD // 2, mode="edge"), SPREAD).std(axis=1)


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
    before, after = samples[max(0, at - 2 * APART) : at], samples[at : at + 2 * APART]
    jump = abs(np.median(before) - np.median(after))
    return _is_spike(samples, at) or bool(jump > 0.6 * np.ptp(_near(samples, at)))


def _is_spike(samples: np.ndarray, at: int) -> bool:
    energy = np.sort(_centred(_near(samples, at)) ** 2)
    # Resampling can spread one reading over two samples.
    return bool(energy[-2:].sum() > 0.8 * energy.sum())


def _near(samples: np.ndarray, at: int) -> np.ndarray:
    return samples[max(0, at - APART) : at + APART]
