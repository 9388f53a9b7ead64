"""Generates scenes for the demo study and the tests. They prove nothing about real coughs."""

from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np
from scipy import signal

from ingest.audio.spans import MOTION_RATE, RATE, Span

VOWELS = ((730, 1090, 2440), (270, 2290, 3010), (530, 1840, 2480), (570, 840, 2410))


@dataclass
class Scene:
    audio: np.ndarray
    events: list[tuple[Span, str]]
    # The sample at which each single cough begins.
    onsets: list[int] = field(default_factory=list)


def scene(seed: int, seconds: int = 60, coughs: int = 2) -> Scene:
    """Generate room noise with coughs, talk and knocks, each sound in its own 10 s."""
    rng = np.random.default_rng(seed)
    audio = _at_level(signal.lfilter([1], [1, -0.9], rng.standard_normal(seconds * RATE)), -62)
    slots = rng.permutation(seconds // 10).tolist()
    kinds = ["cough"] * coughs + ["speech", "knock"]
    events = []
    onsets: list[int] = []
    for slot, kind in zip(slots, kinds, strict=False):
        parts = (
            cough_bursts(rng) if kind == "cough" else [{"speech": talk, "knock": knocks}[kind](rng)]
        )
        sound = np.concatenate(parts)
        start = (10 * slot + 2) * RATE + int(rng.integers(6 * RATE - len(sound)))
        audio[start : start + len(sound)] += _at_level(sound, rng.uniform(-32, -22))
        events.append((Span(start, start + len(sound)), kind))
        if kind == "cough":
            onsets += accumulate(map(len, parts[:-1]), initial=start)
    return Scene(audio.astype(np.float32), sorted(events), sorted(onsets))


def cough(rng: np.random.Generator) -> np.ndarray:
    """Generate an episode of one to three coughs."""
    return np.concatenate(cough_bursts(rng))


def cough_bursts(rng: np.random.Generator) -> list[np.ndarray]:
    """Generate one to three bursts: an explosive onset, a rush of air and a short voiced tail."""
    formants = np.array([480, 1450, 2500]) * rng.uniform(0.85, 1.25)
    bursts = []
    for number in range(rng.integers(1, 4)):
        time = np.arange(int(rng.uniform(0.26, 0.38) * RATE)) / RATE
        air = rng.standard_normal(len(time))
        rush = np.minimum(time / 0.006, 1) * (np.exp(-time / 0.035) + 0.5 * np.exp(-time / 0.13))
        voice = _pulses(np.linspace(330, 210, len(time)) * rng.uniform(0.7, 1.1))
        voiced = np.exp(-(((time - 0.02) / 0.025) ** 2)) + 0.3 * np.exp(
            -(((time - 0.2) / 0.04) ** 2)
        )
        burst = _through_mouth(air * rush + 1.5 * voice * voiced, formants, 420) + 0.08 * air * rush
        bursts.append(burst * signal.windows.tukey(len(time), 0.02) * 0.8**number)
    return bursts


def talk(rng: np.random.Generator) -> np.ndarray:
    pitch = rng.uniform(100, 220)
    syllables = []
    for _ in range(rng.integers(8, 15)):
        length = int(rng.uniform(0.14, 0.3) * RATE)
        voice = _pulses(pitch * np.linspace(rng.uniform(0.9, 1.15), rng.uniform(0.85, 1.1), length))
        vowel = _through_mouth(voice, np.array(VOWELS[rng.integers(len(VOWELS))]), 90)
        syllables.append(vowel * signal.windows.tukey(length, 0.6))
    return np.concatenate(syllables)


def knocks(rng: np.random.Generator) -> np.ndarray:
    time = np.arange(int(0.22 * RATE)) / RATE
    ring = sum(np.sin(2 * np.pi * rng.uniform(150, 900) * time) for _ in range(3))
    return np.tile(ring * np.exp(-time / 0.02), rng.integers(2, 5))


def motion(seed: int, samples: int, jolts: list[Span]) -> np.ndarray:
    """Generate the accelerometer and gyroscope of a wrist that sways, and jerks at the jolts."""
    rng = np.random.default_rng(seed)
    steps = samples * MOTION_RATE // RATE
    values = signal.lfilter([0.06], [1, -0.95], rng.standard_normal((steps, 6)), axis=0)
    for start, end in jolts:
        part = values[start * MOTION_RATE // RATE : end * MOTION_RATE // RATE + 1]
        part += rng.standard_normal(part.shape) * rng.uniform(0.6, 1.5)
    return values * [1, 1, 1, 0.4, 0.4, 0.4] + [0, 0, 9.81, 0, 0, 0]


def _pulses(pitch: np.ndarray) -> np.ndarray:
    return signal.sawtooth(2 * np.pi * np.cumsum(pitch) / RATE)


def _through_mouth(source: np.ndarray, formants: np.ndarray, bandwidth: float) -> np.ndarray:
    bands = [signal.lfilter(*signal.iirpeak(f, f / bandwidth, RATE), source) for f in formants]
    return np.array([1, 0.7, 0.4]) @ bands


def _at_level(sound: np.ndarray, decibels: float) -> np.ndarray:
    return sound * 10 ** (decibels / 20) / np.sqrt(np.mean(sound**2))
