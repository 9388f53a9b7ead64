"""Generates sounds that are not a heart, from which the network learns to decline.

The numbers here are only the ranges that the sounds are drawn from, in seconds and hertz.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from models_ml.analyses.parts.heart import RATE

SECONDS = 10
TIME = np.arange(SECONDS * RATE) / RATE
Rng = np.random.Generator


def imitation(rng: Rng) -> np.ndarray:
    """Return one of the sounds, over a steady noise."""
    kinds = (_steady, _swelling, _ticking, _ticking, _knocking, _speech, _speech, _music, _music)
    sound = kinds[rng.integers(len(kinds))](rng)
    return sound / (sound.std() + 1e-9) + log_uniform(rng, 0.003, 1) * _steady(rng)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _steady(rng: Rng) -> np.ndarray:
    hz = fft.rfftfreq(len(TIME), 1 / RATE).clip(10)
    noise = fft.irfft(fft.rfft(rng.standard_normal(len(TIME))) * hz ** rng.uniform(-2, 0.5))
    return noise / noise.std()


def _swelling(rng: Rng) -> np.ndarray:
    """Breath, waves, wind or an engine."""
    hz = log_uniform(rng, 0.15, 14)
    knots = np.arange(0, SECONDS + 1 / hz, 0.5 / hz)
    levels = (-1) ** np.arange(len(knots)) + rng.normal(0, rng.uniform(0, 2), len(knots))
    return _steady(rng) * np.exp(rng.uniform(0.2, 1.2) * np.interp(TIME, knots, levels))


def _strike(rng: Rng) -> np.ndarray:
    """A click, a beep, a knock or a drum."""
    time = TIME[: RATE // 2]
    tone = np.sin(2 * np.pi * log_uniform(rng, 40, 900) * time)
    body = tone if rng.random() < 0.4 else _steady(rng)[: len(time)]
    lasts = log_uniform(rng, 0.002, 0.1)
    outline = np.exp(-time / lasts) if rng.random() < 0.8 else time < 2 * lasts
    return body * outline / np.linalg.norm(body * outline)


def _placed(times: np.ndarray, sound: Callable[[], np.ndarray]) -> np.ndarray:
    samples = np.zeros(len(TIME))
    for time in times[times >= 0]:
        one = sound()
        place = samples[round(time * RATE) :][: len(one)]
        place += one[: len(place)]
    return samples


def _ticking(rng: Rng) -> np.ndarray:
    """A clock, a dripping tap or footsteps: one sound to a period, or a high tick and its tock."""
    period, tick = log_uniform(rng, 0.2, 1.6), _strike(rng)
    times = np.arange(rng.uniform(0, period), SECONDS, period)
    times += rng.normal(0, rng.choice([0, 0.02]) * period, len(times))
    if rng.random() < 0.6:
        return _placed(times, lambda: tick * rng.uniform(0.8, 1))
    time = TIME[: len(tick)]
    tick = rng.standard_normal(len(time)) * np.exp(-time / log_uniform(rng, 0.001, 0.02))
    tocks = _placed(times + period * rng.uniform(0.35, 0.65), lambda: tick)
    return _placed(times, lambda: tick) + rng.uniform(0.4, 1) * tocks


def _knocking(rng: Rng) -> np.ndarray:
    """Handling, or a fire."""
    sounds = [_strike(rng) for _ in range(rng.integers(1, 5))]
    times = rng.uniform(0, SECONDS, round(log_uniform(rng, 3, 80)))
    return _placed(times, lambda: sounds[rng.integers(len(sounds))] * rng.lognormal(0, 0.8))


def _voiced(rng: Rng, hz: np.ndarray) -> np.ndarray:
    harmonics = np.arange(1, min(9, 1 + 0.5 * RATE // hz.max()))
    levels = rng.lognormal(0, 0.7, len(harmonics)) / harmonics ** rng.uniform(0, 2)
    return levels @ np.sin(np.outer(harmonics, 2 * np.pi * np.cumsum(hz) / RATE))


def _speech(rng: Rng) -> np.ndarray:
    pitch, pace, puffs = (
        log_uniform(rng, 75, 280),
        rng.uniform(0.15, 0.4),
        log_uniform(rng, 0.01, 1),
    )
    breath = _steady(rng)

    def syllable() -> np.ndarray:
        count = round(pace * rng.uniform(0.4, 1.3) * RATE)
        first, last = rng.lognormal(0, 0.12, 2)
        hz = pitch * np.linspace(first, last, count)
        sound = _voiced(rng, hz) + puffs * rng.random() * breath[rng.integers(RATE) :][:count]
        return sound * np.hanning(count) ** rng.uniform(0.3, 1) * rng.lognormal(0, 0.5)

    waits = pace * rng.lognormal(0, 0.3, 70) + (rng.random(70) < 0.12) * rng.uniform(0.2, 1, 70)
    return _placed(np.cumsum(waits)[np.cumsum(waits) < SECONDS], syllable)


def _music(rng: Rng) -> np.ndarray:
    grid = np.arange(0, SECONDS, log_uniform(rng, 0.12, 0.5))

    def part() -> np.ndarray:
        bar = rng.random(rng.choice([3, 4, 6, 8])) < rng.uniform(0.3, 1)
        return grid[np.resize(bar, len(grid))]

    def melody() -> np.ndarray:
        key, lasts = log_uniform(rng, 40, 330), log_uniform(rng, 0.1, 0.8)
        outline = np.exp(-TIME[:RATE] / lasts) * np.minimum(1, (1 - TIME[:RATE]) * 10)
        pitches = key * 2 ** (rng.integers(0, 13, 5) / 12)
        notes = [outline * _voiced(rng, np.full(RATE, hz)) for hz in pitches]
        return _placed(part(), lambda: notes[rng.integers(len(notes))])

    def drum() -> np.ndarray:
        strike = _strike(rng) * log_uniform(rng, 3, 60)
        return _placed(part(), lambda: strike)

    players = [melody] * rng.integers(1, 4) + [drum] * rng.integers(0, 4)
    return np.sum([player() for player in players], axis=0)
