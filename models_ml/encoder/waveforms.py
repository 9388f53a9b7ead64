"""Small operations on waveforms, shared by the augmentations and the made-up sounds."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import soxr
from numpy.random import Generator
from scipy import fft, signal

from ingest.audio.spans import RATE

Item = TypeVar("Item")


def pick(rng: Generator, items: Sequence[Item]) -> Item:
    return items[int(rng.integers(len(items)))]


def between(rng: Generator, low: float, high: float) -> float:
    """Draw a number evenly on a log scale, as suits times and frequencies."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def seconds(rng: Generator, low: float, high: float) -> int:
    """Draw a length between these seconds, and return it in samples."""
    return int(between(rng, low, high) * RATE)


def unit(sound: np.ndarray) -> np.ndarray:
    """Scale a sound to an RMS of 1."""
    return (sound / (np.sqrt(np.mean(np.square(sound))) + 1e-12)).astype(np.float32)


def excerpt(rng: Generator, sound: np.ndarray, length: int) -> np.ndarray:
    """Return a random piece of this length, repeating a sound that is too short."""
    if len(sound) <= length:
        return np.resize(sound, length)
    start = rng.integers(len(sound) - length)
    return sound[start : start + length]


def at_speed(sound: np.ndarray, speed: float) -> np.ndarray:
    """Play a sound faster or slower, which also changes its pitch."""
    return soxr.resample(sound.astype(np.float32), RATE * speed, RATE, "LQ")


def faded(sound: np.ndarray, samples: int = 80) -> np.ndarray:
    """Fade a sound in and out over this many samples."""
    return sound * signal.windows.tukey(len(sound), min(1, 2 * samples / len(sound)))


def wander(rng: Generator, length: int, knots: int) -> np.ndarray:
    """Return a line through random points, about one unit either side of zero."""
    return np.interp(np.linspace(0, knots - 1, length), np.arange(knots), rng.normal(size=knots))


def struck(length: int, attack_s: float, decay_s: float) -> np.ndarray:
    """Return an envelope with a straight attack and an exponential decay."""
    time = np.arange(length) / RATE
    return np.minimum(time / attack_s, 1) * np.exp(-np.maximum(time - attack_s, 0) / decay_s)


def swell(rng: Generator, length: int, earliest: float = 0.2, latest: float = 0.6) -> np.ndarray:
    """Return an envelope that rises and falls, peaking between these shares of its length."""
    phase = np.interp(np.linspace(0, 1, length), [0, rng.uniform(earliest, latest), 1], [0, 0.5, 1])
    return np.abs(np.sin(np.pi * phase)) ** rng.uniform(1, 2.5)


def filtered(sound: np.ndarray, hertz: Sequence[float], decibels: Sequence[float]) -> np.ndarray:
    """Filter a sound by a curve of gains at these frequencies."""
    size = fft.next_fast_len(len(sound), real=True)
    gain = 10 ** (np.interp(fft.rfftfreq(size, 1 / RATE), hertz, decibels) / 20)
    return fft.irfft(fft.rfft(sound, size) * gain, size)[: len(sound)]


def coloured_noise(
    rng: Generator, length: int, tilt_db: float = 0, ripple_db: float = 6
) -> np.ndarray:
    """Generate noise with a tilted and randomly rippled spectrum."""
    knots = int(rng.integers(4, 24))
    decibels = np.linspace(0, tilt_db, knots) + rng.normal(0, ripple_db, knots)
    return unit(
        filtered(rng.normal(size=length), np.geomspace(80, 8000, knots).tolist(), decibels.tolist())
    )


def in_sequence(parts: Sequence[np.ndarray], gaps: Sequence[int]) -> np.ndarray:
    """Add sounds together, so that each begins its gap after the start of the one before."""
    starts = np.cumsum([0, *gaps])[: len(parts)]
    sound = np.zeros(max(start + len(part) for start, part in zip(starts, parts, strict=True)))
    for start, part in zip(starts, parts, strict=True):
        sound[start : start + len(part)] += part
    return sound
