"""Follows each breath through some running, with strides for its clock.

On that clock a drifting cadence stands still, and footfalls are what repeats in every stride.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, percentile_filter, uniform_filter1d
from scipy.signal import find_peaks

from models_ml.analyses.parts.breath_sounds.rate import graded
from models_ml.analyses.parts.running.sound import TINY, Sound

# Points in a stride: as the audio is read, and once it is smoothed.
FINE, POINTS = 64, 16
# A low percentile over this share of a stride passes a breath, and drops most of a footfall.
SUSTAINED, SUSTAINED_PERCENTILE = 0.2, 30
# What is left of the footfalls is this percentile of all strides, at each point of the stride.
FOOTFALL_PERCENTILE = 20
# Power under these shares of a band's loudest, and of the loudest band's, counts as quiet.
QUIET, QUIET_BESIDE_OTHER_BANDS = 1e-3, 1e-6
# Slower change than this Gaussian's SD, in strides, is traffic, weather or the device's gain.
DRIFT = 3
# Levels beyond this percentile of a band's swings are squashed, so that a cough cannot dominate.
USUAL_PERCENTILE = 85
# In natural logs of power. A smaller swing or difference is not magnified.
LEAST_SWING = 0.1
# In strides. A cycle of sound is a breath, or half of one.
SHORTEST_CYCLE, QUICKEST_BREATH, LONGEST_BREATH = 0.55, 1.15, 5.5
# The cycle is the first peak of the autocorrelation with this share of the highest.
SHARE_OF_HIGHEST, LEAST_PROMINENCE = 0.5, 0.15
# The phase is followed through a Gaussian with this SD, in cycles.
FOLLOWING, FOLLOWING_ONCE_A_STRIDE = 0.8, 3.0
HARMONICS = np.arange(1, 7)[:, None]
# Each of these triples gives quality 0, 0.5 (the gate) and 1. The lowest counts.
REGULARITY = 0.25, 0.35, 0.8
# Regularity times the root of the number of cycles, since a few can line up by chance.
SIGNIFICANCE = 0.8, 1.15, 2.2
ALTERNATION_IF_WHOLE, ALTERNATION_IF_HALF = (2.3, 1.8, 0.8), (2.3, 2.8, 6.0)
# A cycle that is like itself halfway has two sounds of its own, so it is seldom half a breath.
TWO_SOUNDS, DOUBT_IF_TWO_SOUNDS = -0.5, 0.6
# Loudness alternates by chance more readily than timbre does.
LOUDNESS_WEIGHT = 0.6
# For a sound in every stride: its length in strides, how far it sets one step apart from the other
# in natural logs of power, and its steepest rise over its steepest fall.
LENGTH, SWING, SUDDENNESS = (0.12, 0.17, 0.25), (0.15, 0.25, 0.6), (2.2, 1.7, 1.1)
# It is sought in the clearest few bands above these lowest, where footfalls boom.
THUD_BANDS, CLEAREST_BANDS = 3, 3
# A rustle in every stride would sound the same, so a study can leave these out with its gate.
BEST_ONCE_A_STRIDE = 0.6


class Breaths(NamedTuple):
    """The last axis of each array has `POINTS` for every stride."""

    times: np.ndarray
    # How many breaths have passed.
    passed: np.ndarray
    # The levels of each band, and those of the usual breath at the same phase.
    heard: np.ndarray
    expected: np.ndarray
    quality: float

    @property
    def strides(self) -> np.ndarray:
        return np.arange(len(self.passed)) / POINTS


def breaths_in(sound: Sound, steps: np.ndarray) -> Breaths:
    """Return the likeliest breathing among some even steps. Its quality says whether it is any."""
    places = np.arange((len(steps) - 1) // 2 * FINE) * 2 / FINE
    times = np.interp(places, np.arange(len(steps)), steps)
    power = np.array([np.interp(times, sound.times, band) for band in sound.power])
    size, every = round(SUSTAINED * FINE), FINE // POINTS
    sustained = np.array([percentile_filter(band, SUSTAINED_PERCENTILE, size) for band in power])
    sustained = uniform_filter1d(sustained, every)[:, ::every].clip(0)
    loud = np.percentile(sustained, 95, axis=1, keepdims=True)
    sustained += QUIET * loud + QUIET_BESIDE_OTHER_BANDS * loud.max() + TINY
    times = times[::every]
    return _across_strides(sustained, times) or _once_a_stride(sustained, power, times)


def _across_strides(power: np.ndarray, times: np.ndarray) -> Breaths | None:
    """Follow the rhythm, if there is one, of what differs from one stride to the next."""
    strides = power.reshape(len(power), -1, POINTS)
    footfalls = np.percentile(strides, FOOTFALL_PERCENTILE, axis=1, keepdims=True)
    logs = np.log((strides - footfalls).clip(0) + footfalls.max(axis=2, keepdims=True))
    levels = _scaled((logs - logs.mean(axis=1, keepdims=True)).reshape(power.shape))
    correlations = _autocorrelations(levels)[:, : round(LONGEST_BREATH * POINTS)]
    shortest = round(SHORTEST_CYCLE * POINTS)
    # Wind fills some bands and breath others, so those that repeat best have the most say.
    swings = correlations - np.minimum.accumulate(correlations, axis=1).clip(0)
    weights = swings[:, shortest:].max(axis=1).clip(0) ** 2 + TINY
    weights /= weights.sum()
    correlation = weights @ correlations
    peaks = shortest + find_peaks(correlation[shortest:], prominence=LEAST_PROMINENCE)[0]
    if (regularity := correlation[peaks].max(initial=0)) < REGULARITY[0]:
        return None
    lag = peaks[np.argmax(correlation[peaks] >= SHARE_OF_HIGHEST * regularity)]
    levels *= np.sqrt(weights)[:, None]
    count = _cycles(levels, lag)
    alternation = _alternation(logs.reshape(power.shape), weights, count)
    if correlation[lag // 2] > TWO_SOUNDS * correlation[lag]:
        alternation *= DOUBT_IF_TWO_SOUNDS
    is_half = alternation > ALTERNATION_IF_HALF[0]
    quality = min(
        graded(regularity, REGULARITY),
        graded(regularity * np.sqrt(np.ptp(count)), SIGNIFICANCE),
        graded(alternation, ALTERNATION_IF_HALF if is_half else ALTERNATION_IF_WHOLE),
    )
    count = count / 2 if is_half else count
    strides_per_breath = len(count) / POINTS / np.ptp(count)
    if strides_per_breath < QUICKEST_BREATH:
        return None
    quality = quality if strides_per_breath < LONGEST_BREATH else 0.0
    return Breaths(times, count, levels, _usual(levels, count), quality)


def _once_a_stride(sustained: np.ndarray, power: np.ndarray, times: np.ndarray) -> Breaths:
    """Take a sound in every stride for breathing, if it is too long and soft for a footfall."""
    # What both steps share may be the feet's.
    steps = np.log(sustained[THUD_BANDS:]).reshape(-1, len(times) * 2 // POINTS, POINTS // 2)
    uneven = (steps - steps.mean(axis=1, keepdims=True)).reshape(len(steps), -1)
    swings = uneven.reshape(len(steps), -1, POINTS).mean(axis=1).std(axis=1)
    best = np.argsort(swings)[-CLEAREST_BANDS:]
    shape = np.median(power[THUD_BANDS + best].reshape(len(best), -1, FINE), axis=1)
    excess = shape - np.roll(shape, FINE // 2, axis=1)
    length = (excess > excess.max(axis=1, keepdims=True) / 4).mean(axis=1)
    slopes = np.sqrt(shape) - np.sqrt(np.roll(shape, FINE // POINTS, axis=1))
    suddenness = slopes.max(axis=1) / (TINY - slopes.min(axis=1))
    quality = min(
        graded(swings[best].mean(), SWING),
        graded(np.median(length), LENGTH),
        graded(np.median(suddenness), SUDDENNESS),
        BEST_ONCE_A_STRIDE,
    )
    levels = _scaled(uneven[best])
    count = _cycles(levels, POINTS, FOLLOWING_ONCE_A_STRIDE)
    return Breaths(times, count, levels, _usual(levels, count), quality)


def _scaled(levels: np.ndarray) -> np.ndarray:
    """Take out drift, and squash each band into -1 to 1."""
    levels = levels - gaussian_filter1d(levels, DRIFT * POINTS)
    usual = np.percentile(np.abs(levels), USUAL_PERCENTILE, axis=1, keepdims=True)
    levels = np.tanh(levels / np.maximum(usual, LEAST_SWING))
    return levels - levels.mean(axis=1, keepdims=True)


def _autocorrelations(bands: np.ndarray) -> np.ndarray:
    length = bands.shape[1]
    products = np.fft.irfft(np.abs(np.fft.rfft(bands, 2 * length)) ** 2)[:, :length]
    means = products / np.arange(length, 0, -1)
    return means / (means[:, :1] + LEAST_SWING**2)


def _cycles(levels: np.ndarray, lag: float, following: float = FOLLOWING) -> np.ndarray:
    """Return how many cycles of about `lag` points have passed at each point."""
    points = np.arange(levels.shape[1])
    # The ends lean towards the lag, so the second round starts from a better one.
    for _ in range(2):
        shifted = levels * np.exp(-2j * np.pi * points / lag)
        waves = gaussian_filter1d(shifted, following * lag, mode="constant")
        weights = np.linalg.eigh(waves @ waves.conj().T)[1][:, -1]
        count = points / lag + np.unwrap(np.angle(weights.conj() @ waves)) / (2 * np.pi)
        lag = 1 / np.clip(np.polyfit(points, count, 1)[0], 0.8 / lag, 1.2 / lag)
    return count


def _usual(levels: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Return the levels of the mean breath, at the phase of each point."""
    waves = np.exp(2j * np.pi * HARMONICS * count)
    return 2 * (levels @ waves.conj().T @ waves).real / len(count)


def _alternation(logs: np.ndarray, weights: np.ndarray, count: np.ndarray) -> float:
    """Return how much odd cycles differ from even ones where they are loud, in standard errors.

    An in-breath and an out-breath differ in timbre, or at least in loudness.
    """
    loudest = np.angle(weights @ (logs.T - logs.mean(axis=1)).T @ np.exp(2j * np.pi * count))
    numbers, phases = np.divmod(count - loudest / (2 * np.pi) + 0.5, 1)
    whole = np.unique(numbers)[1:-1]
    if len(whole) < 4:
        return ALTERNATION_IF_HALF[0]
    middles = (numbers == whole[:, None]) * np.sin(np.pi * phases) ** 4 + TINY
    changes = np.diff(middles @ logs.T / middles.sum(axis=1, keepdims=True), axis=0)
    changes[::2] *= -1
    loudness = changes @ weights
    loud, timbre = (
        one.mean(axis=0) ** 2 / (one.var(axis=0) + LEAST_SWING**2) * len(changes) / 2
        for one in (loudness, changes - loudness[:, None])
    )
    return float(max(LOUDNESS_WEIGHT * np.sqrt(loud), np.sqrt(timbre @ weights)))
