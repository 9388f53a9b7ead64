"""Generates meals whose bites and swallows are known. They are sketches, and no real sounds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ingest.audio.spans import RATE

# By food: the middle of a bite's spectrum in hertz, its cracks a second, and its length in seconds.
CRUNCHES = {"apple": (1800, 120, 0.35), "chips": (4200, 260, 0.25)}
# By food: the pitch of a swallow's bursts, and the seconds from one to the next.
GULPS = {"water": (820, 0.13), "sandwich": (680, 0.22)}


class Meal(NamedTuple):
    """Audio at 16 kHz, and the start, end and label of each sound that was asked for."""

    samples: np.ndarray
    marks: list[tuple[float, float, str]]


def meal(labels: Sequence[str], person: int = 0, *, noise: float = 0.002) -> Meal:
    """Return one sound for each label, a few seconds apart, as one person would make them.

    A label is "talk", "knock", "bite" with one of `CRUNCHES`, or "swallow" with one of `GULPS`, as
    in "bite apple". Quieter chews, which have no mark, follow each bite.
    """
    random = np.random.default_rng(person)
    own_pitch, own_level = random.uniform(0.9, 1.1), random.uniform(0.04, 0.15)
    parts, marks, at = [np.zeros(RATE)], [], 1.0
    for label in labels:
        kind, _, food = label.partition(" ")
        pitch, level = own_pitch * random.uniform(0.93, 1.07), own_level * random.uniform(0.6, 1.4)
        sound = level * _SOUNDS[kind](random, pitch, food)
        after = np.zeros(round(random.uniform(2.5, 3.5) * RATE))
        for chew in (0.5, 1.2, 1.9) if kind == "bite" else ():
            quieter = 0.3 * level * _crunch(random, 0.5 * pitch, food)[: RATE // 6]
            after[round(chew * RATE) :][: len(quieter)] = quieter
        marks.append((at, at + len(sound) / RATE, label))
        parts += [sound, after]
        at += (len(sound) + len(after)) / RATE
    samples = np.concatenate(parts)
    return Meal((samples + random.normal(0, noise, len(samples))).astype(np.float32), marks)


def _coloured(samples: np.ndarray, hertz: float, octaves: float) -> np.ndarray:
    """Return the samples through a resonance, scaled to a power of 1."""
    distance = np.log2(np.fft.rfftfreq(len(samples), 1 / RATE).clip(1) / hertz) / octaves
    shaped = np.fft.irfft(np.fft.rfft(samples) / (1 + distance**2), len(samples))
    return shaped / shaped.std()


def _crunch(random: np.random.Generator, pitch: float, food: str) -> np.ndarray:
    hertz, per_second, seconds = CRUNCHES[food]
    length = round(seconds * random.uniform(0.8, 1.2) * RATE)
    cracks = random.normal(size=length) * (0.05 + (random.random(length) < per_second / RATE))
    return _coloured(cracks, hertz * pitch, 0.7) * np.linspace(1.3, 0.2, length)


def _gulp(random: np.random.Generator, pitch: float, food: str) -> np.ndarray:
    """Two or three bursts, as the throat opens, the mouthful passes, and the throat closes."""
    hertz, apart_s = GULPS[food]
    bursts = []
    for level, seconds in ((0.5, 0.04), (1, 0.12), (0.4, 0.04))[: random.integers(2, 4)]:
        length = round(seconds * random.uniform(0.8, 1.3) * RATE)
        burst = _coloured(random.normal(size=length), hertz * pitch, 0.4) * np.hanning(length)
        bursts += [level * burst, np.zeros(round(apart_s * random.uniform(0.5, 1) * RATE))]
    return np.concatenate(bursts[:-1])


def _talk(random: np.random.Generator, pitch: float, _: str) -> np.ndarray:
    syllables = []
    for seconds in random.uniform(0.15, 0.3, random.integers(1, 6)):
        first, last = random.uniform(0.85, 1.2, 2)
        hertz = 140 * pitch * np.linspace(first, last, round(seconds * RATE))
        voice = np.cumsum(hertz) / RATE % 1 - 0.5
        syllables.append(_coloured(voice, random.uniform(400, 900), 0.6) * np.hanning(len(voice)))
    return np.concatenate(syllables)


def _knock(random: np.random.Generator, pitch: float, _: str) -> np.ndarray:
    ringing = _coloured(random.normal(size=RATE // 4), random.uniform(300, 2500) * pitch, 1)
    return 2 * ringing * np.exp(-np.arange(len(ringing)) / (0.03 * RATE))


_SOUNDS = {"bite": _crunch, "swallow": _gulp, "talk": _talk, "knock": _knock}
