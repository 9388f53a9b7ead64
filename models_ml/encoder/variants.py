"""Makes a bank of many variants of each sound, as mel power.

Powers of separate sounds add, so scenes are mixed from these far faster than from waveforms.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ingest.audio.spans import RATE
from models_ml.detectors.parts.log_mel import HOP, OVERHANG, mel_power
from models_ml.encoder import household_sounds, human_sounds
from models_ml.encoder import waveforms as s
from models_ml.encoder.augmentation import augmented
from models_ml.encoder.sound_table import Sounds, bursts_in

IMITATIONS = human_sounds.IMITATIONS | household_sounds.IMITATIONS
LONGEST_EVENT = 3 * RATE
BACKGROUND_LENGTH = 6 * RATE
COUGH_SHARE, IMITATION_SHARE = 0.3, 0.42
# The nearest misses get more of the bank.
EMPHASIS = {"laughter": 2.5, "throat_clearing": 1.5, "sigh": 2, "sneeze": 2.5, "household": 2}


@dataclass
class Variant:
    """One augmented copy of a sound."""

    label: str
    # The fourth root of mel power, which fits float16. Its loud frames have a total power of 1.
    root: np.ndarray

    @property
    def power(self) -> np.ndarray:
        return np.square(np.square(self.root.astype(np.float32)))


@dataclass
class Bank:
    events: list[Variant]
    backgrounds: list[Variant]


def build_bank(rng: Generator, sounds: Sounds, size: int, report: Callable[[str], None]) -> Bank:
    """Make about `size` variants of coughs, other events and imitations, and of backgrounds."""
    others = sorted(set(sounds.events) - {"cough"})
    groups = [
        (["cough"], COUGH_SHARE, _real_event),
        (others, 1 - COUGH_SHARE - IMITATION_SHARE, _real_event),
        (sorted(IMITATIONS), IMITATION_SHARE, _imitation),
    ]
    events = []
    for labels, share, make in groups:
        for label in labels:
            report(f"Making variants of {label}")
            part = EMPHASIS.get(label, 1) / sum(EMPHASIS.get(other, 1) for other in labels)
            for _ in range(max(1, round(size * share * part))):
                events.append(
                    _variant(label, augmented(rng, make(rng, sounds, label), sounds.rooms))
                )
    report("Making variants of backgrounds")
    return Bank(events, [_background(rng, sounds) for _ in range(max(8, size // 12))])


def _real_event(rng: Generator, sounds: Sounds, label: str) -> np.ndarray:
    """Cut one or more neighbouring bursts, since people cough once as often as in fits."""
    sound = s.pick(rng, sounds.events[label])
    bursts = bursts_in(sound)
    first = last = int(rng.integers(len(bursts)))
    while (
        last + 1 < len(bursts)
        and rng.random() < 0.65
        and bursts[last + 1][0] - bursts[last][1] < RATE
    ):
        last += 1
    start = max(bursts[first][0] - s.seconds(rng, 0.02, 0.25), bursts[first - 1][1] if first else 0)
    following = bursts[last + 1][0] if last + 1 < len(bursts) else len(sound)
    end = min(bursts[last][1] + s.seconds(rng, 0.04, 0.4), following, start + LONGEST_EVENT)
    reach = 1.22 if label in ("cough", "sneeze") else 1.5
    part = np.pad(s.faded(sound[start:end]), (0, HOP))
    return s.at_speed(part, s.between(rng, 1 / reach, reach))


def _imitation(rng: Generator, sounds: Sounds, label: str) -> np.ndarray:
    sound = s.unit(IMITATIONS[label](rng, sounds)[:LONGEST_EVENT])
    if rng.random() < 0.5:
        # Real events bring their own recording's hiss, so these must too.
        sound = np.pad(sound, (s.seconds(rng, 0.02, 0.25), s.seconds(rng, 0.04, 0.4)))
        sound = sound + s.coloured_noise(rng, len(sound), -20) * s.between(rng, 0.003, 0.08)
    return s.faded(sound)


def _background(rng: Generator, sounds: Sounds) -> Variant:
    label = "speech" if rng.random() < 0.45 else s.pick(rng, sorted(sounds.backgrounds))
    speed = s.between(rng, 0.8, 1.3)
    sound = s.excerpt(rng, s.pick(rng, sounds.backgrounds[label]), int(BACKGROUND_LENGTH * speed))
    return _variant(
        label, augmented(rng, s.at_speed(sound, speed), sounds.rooms)[:BACKGROUND_LENGTH]
    )


def _variant(label: str, sound: np.ndarray) -> Variant:
    power = mel_power(np.pad(sound, (OVERHANG, OVERHANG + -len(sound) % HOP)))
    totals = power.sum(axis=1)
    loud = totals[totals >= totals.max() / 30].mean() + 1e-20
    return Variant(label, ((power / loud) ** 0.25).astype(np.float16))
