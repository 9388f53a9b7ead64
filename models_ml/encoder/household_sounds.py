"""Imitations of the sudden sounds of a home: dishes, doors, claps, paper, beeps."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ingest.audio.spans import RATE
from models_ml.encoder import waveforms as s
from models_ml.encoder.sound_table import Sounds


def _hits(rng: Generator, low: float, high: float, ring_s: float, most: int) -> np.ndarray:
    """One object, with modes between these frequencies, struck a few times."""
    length = int(min(5 * ring_s + 0.05, 1) * RATE)
    time = np.arange(length, dtype=np.float32) / RATE
    modes = np.array(
        [
            np.sin(2 * np.pi * s.between(rng, low, high) * time)
            * np.exp(-time / (ring_s * s.between(rng, 0.3, 1.5)))
            for _ in range(rng.integers(3, 14))
        ]
    )
    contact = s.coloured_noise(rng, length) * s.struck(length, 0.0005, s.between(rng, 0.002, 0.03))
    hits = [
        s.between(rng, 0.2, 1) * s.faded(rng.normal(size=len(modes)) @ modes + 2 * contact, 8)
        for _ in range(rng.integers(1, most + 1))
    ]
    pace = s.between(rng, 0.04, 0.3)
    return s.in_sequence(hits, [s.seconds(rng, pace / 2, pace * 1.5) for _ in hits])


def dishes(rng: Generator, sounds: Sounds) -> np.ndarray:
    things = [
        _hits(rng, s.between(rng, 400, 2500), 7800, s.between(rng, 0.01, 0.2), 5)
        for _ in range(rng.integers(1, 3))
    ]
    return s.in_sequence(things, [s.seconds(rng, 0.02, 0.6)])


def knock(rng: Generator, sounds: Sounds) -> np.ndarray:
    return _hits(rng, 70, s.between(rng, 400, 2500), s.between(rng, 0.008, 0.07), 6)


def slam(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Imitate claps, steps and doors: noise whose highs die away first."""
    length = s.seconds(rng, 0.3, 0.8)
    decay = s.between(rng, 0.008, 0.13)
    high = s.coloured_noise(rng, length, rng.uniform(-20, 10)) * s.struck(length, 0.001, decay / 2)
    low = (
        s.coloured_noise(rng, length, -45) * s.struck(length, 0.003, decay) * s.between(rng, 0.1, 3)
    )
    hits = [s.faded(high + low, 8) * rng.uniform(0.3, 1) for _ in range(rng.integers(1, 4))]
    return s.in_sequence(hits, [s.seconds(rng, 0.05, 0.6) for _ in hits])


def rustle(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Imitate paper, clothes on the microphone, keys or a drawer."""
    length = s.seconds(rng, 0.2, 2)
    grain = np.exp(
        rng.uniform(0.4, 1.6) * s.wander(rng, length, 2 + length // s.seconds(rng, 0.002, 0.04))
    )
    noise = s.coloured_noise(rng, length, rng.uniform(-35, 25))
    sound = s.unit(noise * grain * s.swell(rng, length, 0.05, 0.9))
    return (
        s.in_sequence([sound, s.unit(knock(rng, sounds))], [length])
        if rng.random() < 0.3
        else sound
    )


def tone(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Imitate beeps, rings, squeaks and chirps."""
    length = s.seconds(rng, 0.06, 0.7)
    pitch = s.between(rng, 150, 3500) * np.exp(
        s.pick(rng, [0, 0.1, 0.3]) * s.wander(rng, length, 5)
    )
    wave = np.tanh(s.between(rng, 0.3, 6) * (np.sin(2 * np.pi * np.cumsum(pitch) / RATE) + 0.3))
    beep = s.faded((wave - wave.mean()) * s.struck(length, 0.004, s.between(rng, 0.05, 2)))
    count = int(rng.integers(1, 5))
    return s.in_sequence([beep] * count, [length + s.seconds(rng, 0.02, 0.3)] * count)


def noise_burst(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Give real lasting noise or music the outline of a cough."""
    label = s.pick(rng, sorted(sounds.backgrounds))
    noise = s.pick(rng, sounds.backgrounds[label])
    lengths = [s.seconds(rng, 0.15, 0.6) for _ in range(rng.integers(1, 4))]
    parts = [
        s.faded(
            s.excerpt(rng, noise, n)
            * s.struck(n, s.between(rng, 0.003, 0.05), rng.uniform(0.05, 0.4))
        )
        for n in lengths
    ]
    return s.in_sequence(parts, [length + s.seconds(rng, 0.03, 0.4) for length in lengths])


IMITATIONS: dict[str, Callable[[Generator, Sounds], np.ndarray]] = {
    make.__name__: make for make in (dishes, knock, slam, rustle, tone, noise_burst)
}
