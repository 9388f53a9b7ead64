"""Finds the shortest cycle in which band levels repeat, and follows it as it quickens and slows.

That cycle is a breath, or half of one when the in-breath and the out-breath are about as loud.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from models_ml.analyses.parts.breath_sounds.loudness import RATE, TINY

LONGEST_CYCLE_S = 11.5
FEWEST_CYCLES = 2.6
LEAST_PROMINENCE = 0.05
# The cycle is the first peak of the autocorrelation with this share of the highest.
SHARE_OF_HIGHEST = 0.5
# The phase is followed through a Gaussian with this SD, in cycles.
FOLLOWING_CYCLES = 0.8
POINTS_IN_CYCLE = 8
# Whitening brings out a change of timbre. This share of the most variance keeps it from noise.
SHRINKAGE = 0.2


class Cycles(NamedTuple):
    per_minute: float
    # The highest peak of the autocorrelation.
    regularity: float
    # The autocorrelation at half a cycle, over that at one: -1 for a single smooth swell.
    halfway: float
    # The power of the mean cycle's second harmonic, over its first: high when it has two sounds.
    second_harmonic: float
    # How much more alike alternate cycles are than neighbours, in standard errors.
    alternation: float


def cycles_of(levels: np.ndarray) -> Cycles | None:
    """Describe the rhythm of levels, which have a row for each band, if they have one."""
    length = levels.shape[1]
    correlation = _autocorrelation(levels)
    longest = int(min(LONGEST_CYCLE_S * RATE, length / FEWEST_CYCLES))
    peaks = find_peaks(correlation[:longest], height=TINY, prominence=LEAST_PROMINENCE)[0]
    if not len(peaks):
        return None
    heights = correlation[peaks]
    lag = peaks[np.argmax(heights >= SHARE_OF_HIGHEST * heights.max())]
    turns = _turns(levels, lag)
    rows = np.arange(length)
    places = np.interp(np.arange(turns[0], turns[-1], 1 / POINTS_IN_CYCLE), turns, rows)
    if len(places) < FEWEST_CYCLES * POINTS_IN_CYCLE:
        return None
    smooth = gaussian_filter1d(levels, lag / POINTS_IN_CYCLE / 2)
    even = np.array([np.interp(places, rows, band) for band in smooth])
    phases = np.arange(len(places)) % POINTS_IN_CYCLE
    mean_cycle = np.array([even[:, phases == one].mean(axis=1) for one in range(POINTS_IN_CYCLE)]).T
    harmonics = (np.abs(np.fft.rfft(mean_cycle)) ** 2).sum(axis=0)
    return Cycles(
        per_minute=60 * RATE * (turns[-1] - turns[0]) / (length - 1),
        regularity=heights.max(),
        halfway=correlation[lag // 2] / correlation[lag],
        second_harmonic=harmonics[2] / harmonics[1],
        alternation=_alternation(even - mean_cycle[:, phases], phases),
    )


def _autocorrelation(bands: np.ndarray) -> np.ndarray:
    length = bands.shape[1]
    products = np.fft.irfft((np.abs(np.fft.rfft(bands, 2 * length)) ** 2).sum(axis=0))[:length]
    means = products / np.arange(length, 0, -1)
    return means / (means[0] + TINY)


def _turns(levels: np.ndarray, lag: int) -> np.ndarray:
    """Return how many cycles of about `lag` rows have passed at each row."""
    steady = np.arange(levels.shape[1]) / lag
    shifted = levels * np.exp(-2j * np.pi * steady)
    waves = gaussian_filter1d(shifted, FOLLOWING_CYCLES * lag, mode="constant")
    weights = np.linalg.eigh(waves @ waves.conj().T)[1][:, -1]
    lead = np.unwrap(np.angle(weights.conj() @ waves)) / (2 * np.pi)
    return np.maximum.accumulate(steady + lead)


def _alternation(departures: np.ndarray, phases: np.ndarray) -> float:
    """Test whether departures from the mean cycle come back every second cycle."""
    variances, axes = np.linalg.eigh(np.cov(departures))
    scales = variances + SHRINKAGE * variances.max()
    whitened = (axes / np.sqrt(scales)).T @ departures
    # Each phase gets an equal say. Otherwise the edges of a sound, which jitter, would decide.
    spreads = np.bincount(phases, (whitened**2).sum(axis=0)) / np.bincount(phases)
    correlation = _autocorrelation(whitened / np.sqrt(spreads[phases] + TINY))
    # Odd lags on both sides of the even one cancel a slow drift.
    odd = correlation[POINTS_IN_CYCLE :: 2 * POINTS_IN_CYCLE][:2].mean()
    shares = variances / scales
    independent_bands = shares.sum() ** 2 / (shares**2).sum()
    near = correlation[1 : POINTS_IN_CYCLE // 2]
    independent_points = departures.shape[1] / (1 + 2 * (near**2).sum())
    excess = correlation[2 * POINTS_IN_CYCLE] - odd
    return float(excess * np.sqrt(independent_bands * independent_points))
