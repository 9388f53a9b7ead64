"""Finds the rhythm of breathing in one stretch of still motion, and says how clear it is.

A breath tilts the sensor. The tilt's spectrum is set against a fitted background of drift and
sensor noise, so that neither can pass for a rhythm. Frequencies here are in cycles a minute.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from models_ml.analyses.parts.breathing.windows import ACCELERATION, RATE, ROTATION, has_rotation

GRAVITY = 9.81
SLOWEST, FASTEST = 4.0, 45.0
FEWEST_BREATHS = 4
STEP = 0.1
GRID = np.arange(2, 60, STEP)
AVERAGED = 4  # Samples, which leaves 5 a second.
# A peak is this wide on each side, as a share of its frequency, since breaths are uneven.
PEAK_WIDTH = 0.12
HARMONICS = np.arange(1, 5)
# The backgrounds that are tried: flat noise, plus drift that equals it at a knee.
BACKGROUNDS = np.log(
    [1 + (knee / GRID) ** slope for slope in (1, 2, 3) for knee in np.geomspace(1, 200, 14)]
)
# A peak this many times over the background is as likely as not to be chance, in a minute.
CHANCE_PEAK = 9.0
# The RMS tilt in radians that breathing can give. Less is a device that nobody wears.
FAINTEST, STRONGEST = 0.0002, 0.1


class Rhythm(NamedTuple):
    breaths_per_minute: float
    quality: float
    # How many times the peak stands over the background, and its RMS tilt in radians.
    prominence: float
    tilt: float


def rhythm_of(samples: np.ndarray) -> Rhythm:
    """Return the likeliest rate in some motion. Its quality is 0 if it cannot be breathing."""
    samples = samples[: len(samples) // AVERAGED * AVERAGED].astype(float)
    tilts = [samples[:, ACCELERATION] / GRAVITY]
    if has_rotation(samples):
        tilts.append(samples[:, ROTATION].cumsum(axis=0) / RATE)
    minutes = len(samples) / RATE / 60
    found = [_strongest(_power(tilt), minutes) for tilt in tilts]
    return max(found, key=lambda one: (one.quality, one.prominence))


def _power(tilt: np.ndarray) -> np.ndarray:
    """Return the power on the grid, summed over the axes so that posture does not matter."""
    slow = tilt.reshape(-1, AVERAGED, 3).mean(axis=1)
    trends, taper = _trends_and_taper(len(slow))
    level = slow - trends @ (trends.T @ slow)
    length = round(60 * RATE / AVERAGED / STEP)
    spectra = np.fft.rfft(level * taper, length, axis=0)[np.rint(GRID / STEP).astype(int)]
    return 2 * (np.abs(spectra) ** 2).sum(axis=1) / taper.sum() ** 2 + np.finfo(np.float32).tiny


@lru_cache(maxsize=8)
def _trends_and_taper(length: int) -> tuple[np.ndarray, np.ndarray]:
    trends = np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]
    return trends, np.hanning(length)[:, None]


def _strongest(power: np.ndarray, minutes: float) -> Rhythm:
    widths = np.maximum(1 / minutes, PEAK_WIDTH * GRID)
    over = power / _background(power)
    prominence, strength = _mean_within(over, widths), _mean_within(power, widths) * widths
    chance = CHANCE_PEAK / min(1, minutes) ** 0.5
    in_band = GRID <= FASTEST
    # Harmonics can stand out more than the breath itself, but they tilt the sensor less.
    stands_out = in_band & (prominence >= min(chance / 2, prominence[in_band].max()))
    peak = int(np.argmax(strength * stands_out))
    near = np.abs(GRID - GRID[peak]) <= 1.5 * widths[peak]
    rate = float(np.average(GRID[near], weights=power[near]))
    tilt = float(np.sqrt(power[near].max()))

    reach = np.maximum(2 / minutes, 1.5 * PEAK_WIDTH * rate * np.sqrt(HARMONICS))
    explained = (np.abs(GRID[:, None] - rate * HARMONICS) <= reach).any(axis=1)
    share = over[explained].sum() / over.sum()
    sureness = 1 / (1 + (chance / prominence[peak]) ** 2)
    is_possible = (
        max(SLOWEST, FEWEST_BREATHS / minutes) <= rate <= FASTEST - 1 / minutes
        and FAINTEST <= tilt <= STRONGEST
        and not _may_be_harmonic(rate, power, over, tilt**2)
    )
    return Rhythm(rate, float(share * sureness * is_possible), float(prominence[peak]), tilt)


def _background(power: np.ndarray) -> np.ndarray:
    """Return the background that fits best. Medians keep a peak from raising it."""
    misfit = np.log(power[::5]) - BACKGROUNDS[:, ::5]
    levels = np.median(misfit, axis=1, keepdims=True)
    best = np.abs(misfit - levels).mean(axis=1).argmin()
    return np.exp(BACKGROUNDS[best] + levels[best])


def _mean_within(values: np.ndarray, widths: np.ndarray) -> np.ndarray:
    low, high = np.searchsorted(GRID, [GRID - widths, GRID + widths])
    sums = np.concatenate([[0], values.cumsum()])
    return (sums[high] - sums[low]) / (high - low)


def _may_be_harmonic(rate: float, power: np.ndarray, over: np.ndarray, own: float) -> bool:
    """Say whether a slower rhythm, of which this would be a harmonic, could be the breathing."""
    slower = rate / HARMONICS[1:]
    there, standing = (np.interp(slower, GRID, one, left=0) for one in (power, over))
    return bool(((there > own) | ((there > own / 4) & (standing > CHANCE_PEAK))).any())
