"""Generates the audio and the motion of a run whose strides and breaths are known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from ingest.audio.spans import RATE
from models_ml.analyses.parts.steps.generated import resting

MOTION_RATE = 100
BREATH_LEVEL = 0.02
# The cadence wanders by this share of itself, over about this many steps.
CADENCE_DRIFT, DRIFT_STEPS = 0.03, 40
STEP_UNEVENNESS = 0.015
# The SD of a breath's start about its stride, and of a free breath's length, as shares of one.
LOCKED_JITTER, FREE_JITTER = 0.03, 0.08
# The SDs, in natural logs of amplitude, of one breath's or footfall's loudness, and of gusts.
LOUDNESS_SPREAD, GUSTS = 0.2, 0.6


class Run(NamedTuple):
    audio: np.ndarray
    motion: np.ndarray
    # The time at which each begins.
    steps: np.ndarray
    breaths: np.ndarray
    # Each is kept for an equal time.
    ratios: Sequence[float]


def generate_run(
    seconds: float,
    ratios: Sequence[float] = (2,),
    steps_per_minute: float = 165,
    *,
    is_locked: bool = True,
    breath: float = 1.0,
    in_breath: float = 0.4,
    noise: float = 0.1,
    seed: int = 0,
) -> Run:
    """Return a run that keeps each of `ratios`, in strides a breath, for an equal time.

    `breath`, `in_breath` and `noise` are amplitudes, where 1 is a usual out-breath's.
    """
    random = np.random.default_rng(seed)
    count = round(1.2 * seconds * steps_per_minute / 60)
    drift = gaussian_filter1d(random.normal(size=count), DRIFT_STEPS, mode="wrap")
    drift *= CADENCE_DRIFT * np.sqrt(2 * np.sqrt(np.pi) * DRIFT_STEPS)
    lengths = random.normal(1 + drift, STEP_UNEVENNESS) * 60 / steps_per_minute
    steps = np.append(0, lengths.cumsum())
    breaths = breath_times(steps, seconds, ratios, random, is_locked=is_locked)
    times = np.arange(round(seconds * RATE)) / RATE
    audio = breath * _breathing(times, breaths, in_breath, random)
    audio += surroundings(times, steps, noise, random)
    audio = (BREATH_LEVEL * audio).clip(-1, 1).astype(np.float32)
    return Run(audio, _motion(seconds, steps, seed), steps, breaths, ratios)


def breath_times(
    steps: np.ndarray,
    seconds: float,
    ratios: Sequence[float],
    random: np.random.Generator,
    *,
    is_locked: bool = True,
) -> np.ndarray:
    """Return when each breath begins. Free breaths have those ratios only on average."""
    counts, places = np.arange(len(steps)), [random.uniform(0, 2)]
    while places[-1] < len(steps):
        part = int(np.interp(places[-1], counts, steps) / seconds * len(ratios))
        length = 2 * ratios[min(part, len(ratios) - 1)]
        places.append(places[-1] + length * (1 if is_locked else random.normal(1, FREE_JITTER)))
    jitter = random.normal(0, LOCKED_JITTER, len(places)) * np.gradient(places)
    return np.interp(places + jitter, counts, steps)[:-1]


def surroundings(
    times: np.ndarray, steps: np.ndarray, noise: float, random: np.random.Generator
) -> np.ndarray:
    """Return a hiss whose amplitude is `noise`, with louder gusts of wind and footfalls."""
    knots = np.arange(0, times[-1] + 1, 0.7)
    gusts = np.exp(np.interp(times, knots, random.normal(0, GUSTS, len(knots))))
    wind = 3 * gusts * _hiss(random, len(times), (20, 200))
    step = (np.searchsorted(steps, times, "right") - 1).clip(0)
    # One foot lands harder, or nearer the microphone.
    strengths = random.lognormal(0, LOUDNESS_SPREAD, len(steps))
    strengths[::2] *= random.uniform(0.3, 1)
    thumps = strengths[step] * np.exp(-abs(times - steps[step]) / random.uniform(0.015, 0.06))
    footfalls = 10 * thumps * _hiss(random, len(times), (40, random.uniform(300, 4000)))
    return noise * (_hiss(random, len(times), (50, 7000)) + wind + footfalls)


def _breathing(
    times: np.ndarray, breaths: np.ndarray, in_breath: float, random: np.random.Generator
) -> np.ndarray:
    number, phase = np.divmod(np.interp(times, breaths, np.arange(len(breaths))), 1)
    turn, sound = random.uniform(0.4, 0.55), np.zeros(len(times))
    for start, end, level in ((0, turn, in_breath), (turn, 1, 1)):
        length = (end - start) * random.uniform(0.7, 0.95)
        swell = np.sin(np.pi * ((phase - start) / length).clip(0, 1))
        loudness = level * random.lognormal(0, LOUDNESS_SPREAD, len(breaths))[number.astype(int)]
        band = random.uniform(300, 1000), random.uniform(1800, 5000)
        sound += loudness * swell * _hiss(random, len(times), band)
    return sound


def _motion(seconds: float, steps: np.ndarray, seed: int) -> np.ndarray:
    motion = resting(seconds, MOTION_RATE, seed)
    times = np.arange(len(motion)) / MOTION_RATE
    phase = 2 * np.pi * np.interp(times, steps, np.arange(len(steps)))
    motion[:, 0] += 7 * np.sin(phase) - 1.5 * np.cos(2 * phase)
    motion[:, 1] += 3 * np.sin(phase / 2)
    motion[:, 2] += 1.5 * np.sin(phase + 1)
    return motion


def _hiss(random: np.random.Generator, length: int, band: tuple[float, float]) -> np.ndarray:
    hiss = sosfilt(butter(2, band, "bandpass", fs=RATE, output="sos"), random.normal(size=length))
    return hiss / hiss.std()
