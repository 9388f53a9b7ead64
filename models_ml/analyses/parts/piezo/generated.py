"""Makes up a throat piezo's signal, for tests and benchmarks. No real recording shaped it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import signal

RATE = 100


class Food(NamedTuple):
    """Each is the range from which a mouthful's figure is drawn."""

    chewing_s: tuple[float, float]
    # As a share of the person's usual swallow.
    chew_size: tuple[float, float]
    swallow_s: tuple[float, float]


FOODS = {
    "water": Food((0, 0), (0, 0), (0.5, 0.9)),
    "sandwich": Food((7, 16), (0.1, 0.25), (0.8, 1.3)),
    "chips": Food((4, 10), (0.15, 0.35), (0.6, 1.1)),
}


class Meal(NamedTuple):
    samples: np.ndarray
    # The middle of each swallow in seconds, and its food.
    swallows: list[tuple[float, str]]
    chewing_s: float


def meal(mouthfuls: Sequence[str], person: int = 0, noise: float = 0.02, seed: int = 0) -> Meal:
    """Return a meal in volts, with a swallow for each mouthful. `noise` is a share of a swallow."""
    habits, chance = np.random.default_rng(person), np.random.default_rng([person, seed])
    pace, slowness, jaw = habits.uniform([1.1, 0.85, 0.7], [1.8, 1.15, 1.3])
    parts, swallows, chewing_s = [_still(4)], [], 0.0
    for name in mouthfuls:
        seconds, size, swallow_s = (chance.uniform(*limits) for limits in FOODS[name])
        if seconds:
            parts += [_chews(seconds, pace, chance) * size * jaw, _still(chance.uniform(0.1, 0.8))]
            chewing_s += seconds
        swallow = _swallow(swallow_s * slowness, chance)
        swallows.append(((sum(map(len, parts)) + len(swallow) / 2) / RATE, name))
        parts += [swallow, _still(chance.uniform(2, 7))]
    return Meal(_sensed(np.concatenate(parts), habits, chance, noise), swallows, chewing_s)


def resting(seconds: float, person: int = 0, noise: float = 0.02) -> np.ndarray:
    """Return the signal of someone who breathes and does not swallow."""
    chance = np.random.default_rng(person)
    return _sensed(_still(seconds), chance, chance, noise)


def talking(seconds: float, person: int = 0, noise: float = 0.02) -> np.ndarray:
    """Return the signal of a larynx that moves irregularly, in phrases of 1 to 6 s."""
    chance = np.random.default_rng(person)
    phrases: list[np.ndarray] = []
    while sum(map(len, phrases)) < seconds * RATE:
        phrases += [_still(chance.uniform(0.3, 3)), _still(chance.uniform(1, 6)) + 1]
    is_on = np.concatenate(phrases)[: round(seconds * RATE)]
    band = signal.butter(2, (1, 5), "bandpass", fs=RATE, output="sos")
    strain = signal.sosfilt(band, chance.standard_normal(len(is_on)) * is_on)
    return _sensed(0.12 * strain / strain.std(), chance, chance, noise)


def _still(seconds: float) -> np.ndarray:
    return np.zeros(round(seconds * RATE))


def _swallow(seconds: float, chance: np.random.Generator) -> np.ndarray:
    """The larynx rises and falls back, and may overshoot."""
    phase = np.linspace(0, 1, round(seconds * RATE)) ** chance.uniform(0.7, 1.3)
    shape = np.sin(np.pi * phase) * np.sin(np.pi * phase * chance.uniform(1, 2.5))
    return chance.lognormal(0, 0.2) * shape / np.abs(shape).max()


def _chews(seconds: float, pace: float, chance: np.random.Generator) -> np.ndarray:
    count = max(1, round(seconds * pace))
    edges = np.cumsum([0, *chance.lognormal(0, 0.1, count)])
    phase = np.interp(np.linspace(0, edges[-1], round(seconds * RATE)), edges, np.arange(count + 1))
    sizes = chance.lognormal(0, 0.2, count + 1)[phase.astype(int)]
    return sizes * (np.sin(2 * np.pi * phase) + 0.3 * np.sin(4 * np.pi * phase)) / 2


def _sensed(
    strain: np.ndarray, habits: np.random.Generator, chance: np.random.Generator, noise: float
) -> np.ndarray:
    """Add breathing and the pulse, let the charge leak away, and give it a gain and an offset."""
    breaths, beats, leak, gain, offset = habits.uniform(
        [0.2, 1, 0.1, 0.1, 0], [0.3, 1.5, 0.5, 1, 2]
    )
    turns = 2 * np.pi * np.arange(len(strain)) / RATE
    body = strain + 0.03 * np.sin(breaths * turns) + 0.01 * np.sin(beats * turns / 2) ** 8
    charge = signal.sosfilt(signal.butter(1, leak, "highpass", fs=RATE, output="sos"), body)
    return offset + gain * (charge + chance.normal(0, noise, len(charge)))
