"""Generates nights with known answers, for fitting the trees, for checks and for the demo.

A night is a plan, and its audio is mixed a minute at a time from a few sounds made beforehand, so
eight hours take a second or two. The seed also decides the room, the sleeper and the levels.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.sleep import generated_sounds as make
from models_ml.analyses.parts.sleep.generated_sounds import between
from models_ml.analyses.parts.sleep.heard import (
    BREATH,
    COUGH,
    MOVEMENT,
    OTHER,
    RATE,
    SNORE,
    runs_of,
)

MINUTE = 60 * RATE
NOISE_LOOP = 2**18


class Placed(NamedTuple):
    """A sound in a night. Its samples have an RMS of 1, and `gain` is relative to the noise."""

    start: float
    label: str
    samples: np.ndarray
    gain: float

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / RATE


@dataclass
class Night:
    # The truth for each minute.
    is_awake: np.ndarray
    noise: np.ndarray
    noise_rms: float
    sounds: list[Placed] = field(default_factory=list)
    # From and until which second a fan runs, and how many times louder it makes the noise.
    fan: tuple[float, float, float] = (0, 0, 1)

    @property
    def efficiency(self) -> float:
        return float(100 * (1 - self.is_awake.mean()))

    def spans(self, label: str) -> list[tuple[float, float]]:
        return sorted((one.start, one.end) for one in self.sounds if one.label == label)

    def blocks(self, start: float = 0) -> Iterator[Block]:
        """Yield the audio, a minute at a time."""
        loop = np.resize(self.noise * np.float32(self.noise_rms), MINUTE + len(self.noise))
        firsts = np.array([round(one.start * RATE) for one in self.sounds])
        lasts = firsts + [len(one.samples) for one in self.sounds]
        for at in range(0, len(self.is_awake) * MINUTE, MINUTE):
            audio = loop[at % len(self.noise) :][:MINUTE].copy()
            on, off = (max(round(time * RATE) - at, 0) for time in self.fan[:2])
            audio[on:off] *= self.fan[2]
            for row in np.flatnonzero((firsts < at + MINUTE) & (lasts > at)):
                sound, first = self.sounds[row], firsts[row] - at
                part = sound.samples[max(-first, 0) : MINUTE - first]
                audio[max(first, 0) :][: len(part)] += (
                    np.float32(sound.gain * self.noise_rms) * part
                )
            yield Block(start + at / RATE, RATE, np.clip(audio, -1, 1, out=audio))

    def samples(self) -> np.ndarray:
        return np.concatenate([block.samples for block in self.blocks()])


def generate_night(
    minutes: int,
    seed: int = 0,
    *,
    awake: Sequence[tuple[int, int]] | None = None,
    snoring: float | None = None,
    coughs_an_hour: float = 6,
    coughs: Sequence[np.ndarray] = (),
    is_plain: bool = False,
) -> Night:
    """Plan a night.

    `awake` has the minutes from and until which the sleeper is awake, and `snoring` the share of
    sleep with snores; the seed decides them otherwise. `coughs` are recordings to use in place of
    imitations. A plain night has clear sounds, and no fan, traffic or audible breathing.
    """
    rng = np.random.default_rng(seed)
    is_awake = np.zeros(minutes, bool)
    for start, end in _wakings(rng, minutes) if awake is None else awake:
        is_awake[start:end] = True
    night = Night(is_awake, make.room_noise(rng, NOISE_LOOP), between(rng, 3e-4, 6e-3))
    gains = (8, 16) if is_plain else (2, 40)
    snoring = rng.choice([0, 0.3, 0.6, 0.9]) if snoring is None else snoring
    _add_breathing(rng, night, snoring, between(rng, *gains), not is_plain and rng.random() < 0.4)
    _add_movement(rng, night, between(rng, *gains))
    bank, gain = [make.unit(one) for one in coughs] or make.coughs(rng), between(rng, 10, 60)
    for time in rng.uniform(0, minutes * 60, rng.poisson(coughs_an_hour * minutes / 60)):
        for _ in range(rng.integers(1, 4)):
            time = _place(rng, night, time, COUGH, bank, gain) + rng.uniform(0.15, 0.8)
    if not is_plain and rng.random() < 0.4:
        on, off = np.sort(rng.uniform(0, minutes * 60, 2))
        night.fan = on, max(off, on + 120), between(rng, 1.5, 4)
    if not is_plain and rng.random() < 0.4:
        car = [make.passing_car(rng)]
        for time in rng.uniform(0, minutes * 60, 1 + minutes // 10):
            _place(rng, night, time, OTHER, car, between(rng, 1, 6))
    return night


def _wakings(rng: Generator, minutes: int) -> list[tuple[int, int]]:
    """Return the time before sleep, and some later wakings."""
    longest = max(3, min(minutes // 4, 35))
    starts = [0, *rng.integers(minutes // 3, minutes, rng.integers(0, 2 + minutes // 120))]
    return [(start, start + int(rng.integers(2, longest + 1))) for start in starts]


def _add_breathing(
    rng: Generator, night: Night, snoring: float, gain: float, is_audible: bool
) -> None:
    breath_s, unevenness = rng.uniform(2.8, 6.5), rng.uniform(0.01, 0.12)
    snores, breaths = make.snores(rng, breath_s), make.breaths(rng, breath_s)
    for start, end in runs_of(~night.is_awake):
        time = 60.0 * start
        while time < 60 * end - breath_s:
            is_snoring, until = rng.random() < snoring, time + rng.uniform(40, 240)
            while time < min(until, 60 * end - breath_s):
                if is_snoring:
                    _place(rng, night, time, SNORE, snores, gain)
                elif is_audible:
                    _place(rng, night, time, BREATH, breaths, 0.6)
                time += breath_s * (1 + unevenness * rng.normal())


def _add_movement(rng: Generator, night: Night, gain: float) -> None:
    """Add a turn in bed now and then, and restlessness while awake, with some still minutes."""
    rustles, pause_s = make.rustles(rng), between(rng, 2, 35)
    for minute in np.flatnonzero(~night.is_awake & (rng.random(len(night.is_awake)) < 0.05)):
        _place(rng, night, 60 * minute + rng.uniform(0, 54), MOVEMENT, rustles, gain)
    for start, end in runs_of(night.is_awake):
        time = 60 * start + rng.uniform(0, 5)
        while time < 60 * end - 3:
            time = (
                _place(rng, night, time, MOVEMENT, rustles, gain) + 0.6 + rng.exponential(pause_s)
            )


def _place(
    rng: Generator, night: Night, time: float, label: str, bank: Sequence[np.ndarray], gain: float
) -> float:
    """Add one of some sounds, if it fits in the night, and return when it ends."""
    sound = Placed(
        float(time), label, bank[int(rng.integers(len(bank)))], gain * between(rng, 0.7, 1.4)
    )
    if sound.end <= 60 * len(night.is_awake):
        night.sounds.append(sound)
    return sound.end
