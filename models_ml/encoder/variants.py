"""Makes a bank of many variants of each sound, as mel power.

Powers of separate sounds add, so scenes are mixed from these far faster than from waveforms.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ingest.audio.spans import RATE
from models_ml.detectors.parts.log_mel import HOP, OVERHANG, mel_power
from models_ml.encoder import household_sounds, human_sounds
from models_ml.encoder import waveforms as s
from models_ml.encoder.augmentation import augmented
from models_ml.encoder.sound_table import Sounds, Take, bursts_in

IMITATIONS = human_sounds.IMITATIONS | household_sounds.IMITATIONS
LONGEST_EVENT = 3 * RATE
# A file this short was cut around one event, which may not be its loudest sound.
CUT_ALREADY = 3 * RATE // 2
BACKGROUND_LENGTH = 6 * RATE
COUGH_SHARE, IMITATION_SHARE = 0.31, 0.27
# The nearest misses get more of the bank: of the real sounds, and of the imitations.
REAL_EMPHASIS = {"throat_clearing": 2.3, "sneeze": 6, "laughter": 2.5, "speech": 0.7}
IMITATION_EMPHASIS = {"laughter": 3.5, "sneeze": 3.5, "sigh": 1.5, "household": 2}
# A source with both coughs and throat clearing shows where one ends and the other begins.
CONTRAST_EMPHASIS = 2.5
# Far from its own speed, one of these can no longer be told from the others.
NEAR_COUGHS = ("cough", "sneeze", "throat_clearing")
NEXT_COUGH_CHANCE = 0.55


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

    @classmethod
    def pooled(cls, banks: Sequence["Bank"]) -> "Bank":
        return cls(
            [event for bank in banks for event in bank.events],
            [background for bank in banks for background in bank.backgrounds],
        )


def build_bank(rng: Generator, sounds: Sounds, size: int, report: Callable[[str], None]) -> Bank:
    """Make about `size` variants of coughs, other events and imitations, and of backgrounds."""
    report(f"Making {size:,} variants of the sounds")
    real = [take for take in sounds.takes if take.kind == "event"]
    coughs = [take for take in real if take.label == "cough"]
    others = [take for take in real if take.label != "cough"]
    contrasted = {take.source for take in others if take.label == "throat_clearing"}
    chosen = _drawn(
        rng,
        coughs,
        [CONTRAST_EMPHASIS if take.source in contrasted else 1 for take in coughs],
        size * COUGH_SHARE,
    ) + _drawn(
        rng,
        others,
        [REAL_EMPHASIS.get(take.label, 1) for take in others],
        size * (1 - COUGH_SHARE - IMITATION_SHARE),
    )
    events = [
        variant_of(take.label, augmented(rng, _real_event(rng, take), sounds.rooms))
        for take in chosen
    ]
    emphasis = {label: IMITATION_EMPHASIS.get(label, 1) for label in sorted(IMITATIONS)}
    for label, weight in emphasis.items():
        for _ in range(max(1, round(size * IMITATION_SHARE * weight / sum(emphasis.values())))):
            sound = augmented(rng, _imitation(rng, sounds, label), sounds.rooms)
            events.append(variant_of(label, sound))
    return Bank(events, _backgrounds(rng, sounds, max(8, size // 10)))


def _drawn(rng: Generator, takes: list[Take], emphasis: list[float], count: float) -> list[Take]:
    """Draw takes, weighing each source's label by the root of its size, so small ones are heard."""
    if not takes:
        return []
    sizes = Counter((take.source, take.label) for take in takes)
    chances = np.array(emphasis) / np.sqrt([sizes[take.source, take.label] for take in takes])
    places = rng.choice(len(takes), max(1, round(count)), p=chances / chances.sum())
    return [takes[place] for place in places.tolist()]


def _real_event(rng: Generator, take: Take) -> np.ndarray:
    start, end = piece_of(rng, take)
    part = np.pad(s.faded(take.samples[start:end]), (0, HOP))
    reach = 1.22 if take.label in NEAR_COUGHS else 1.5
    return s.at_speed(part, s.between(rng, 1 / reach, reach))


def piece_of(rng: Generator, take: Take) -> tuple[int, int]:
    """Choose one or more neighbouring bursts, since people cough once as often as in fits."""
    length = len(take.samples)
    if length <= CUT_ALREADY and take.label != "cough":
        return 0, length
    bursts = take.coughs or bursts_in(take.samples)
    first = last = int(rng.integers(len(bursts)))
    while (
        last + 1 < len(bursts)
        and rng.random() < NEXT_COUGH_CHANCE
        and bursts[last + 1][0] - bursts[last][1] < RATE
    ):
        last += 1
    earliest = min(bursts[first - 1][1], bursts[first][0]) if first else 0
    start = max(bursts[first][0] - s.seconds(rng, 0.02, 0.25), earliest)
    following = bursts[last + 1][0] if last + 1 < len(bursts) else length
    return start, min(bursts[last][1] + s.seconds(rng, 0.04, 0.4), following, start + LONGEST_EVENT)


def _imitation(rng: Generator, sounds: Sounds, label: str) -> np.ndarray:
    sound = s.unit(IMITATIONS[label](rng, sounds)[:LONGEST_EVENT])
    if rng.random() < 0.5:
        # Real events bring their own recording's hiss, so these must too.
        sound = np.pad(sound, (s.seconds(rng, 0.02, 0.25), s.seconds(rng, 0.04, 0.4)))
        sound = sound + s.coloured_noise(rng, len(sound), -20) * s.between(rng, 0.003, 0.08)
    return s.faded(sound)


def _backgrounds(rng: Generator, sounds: Sounds, count: int) -> list[Variant]:
    """Make variants of lasting sounds, half of them speech."""
    takes = [take for take in sounds.takes if take.kind == "background"]
    variants = []
    for is_speech in (True, False):
        pool = [take for take in takes if (take.label == "speech") == is_speech]
        for take in _drawn(rng, pool, [1] * len(pool), count / 2):
            speed = s.between(rng, 0.8, 1.3)
            sound = s.at_speed(s.excerpt(rng, take.samples, int(BACKGROUND_LENGTH * speed)), speed)
            heard = augmented(rng, sound, sounds.rooms)
            variants.append(variant_of(take.label, heard[:BACKGROUND_LENGTH]))
    return variants


def variant_of(label: str, sound: np.ndarray) -> Variant:
    """Return a sound as mel power, with a frame for each hop."""
    power = mel_power(np.pad(sound, (OVERHANG, OVERHANG + -len(sound) % HOP)))
    totals = power.sum(axis=1)
    loud = totals[totals >= totals.max() / 30].mean() + 1e-20
    return Variant(label, ((power / loud) ** 0.25).astype(np.float16))
