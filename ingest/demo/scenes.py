"""Decides what each demo recording holds, and mixes it. Its name is all that this needs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cache

import numpy as np
from numpy.random import Generator

from ingest.audio import synthetic_sounds as sounds
from ingest.audio.spans import RATE, Span
from ingest.demo.people import (
    DAILY_RHYTHM,
    PEOPLE,
    RECORD_MINUTES,
    RECORDINGS_A_DAY,
    SLEEPER,
    Person,
)

COUGH = "cough"
# How many of each other sound a recording holds on average. A visitor's cough is `COUGH` here.
BY_DAY = {
    "speech": 0.7,
    "throat_clearing": 0.6,
    "laughter": 0.25,
    "dishes": 0.25,
    "knocks": 0.15,
    "sneeze": 0.12,
    COUGH: 0.05,
}
BY_NIGHT = {"snore": 0.8, "throat_clearing": 0.15}
WAKING_HOURS = range(6, 22)
COUGHS_IN_A_PEAL, MOST_IN_A_PEAL = 2, 4
# Of their own coughs, those that are far from the microphone, or under the bedclothes.
FAINT_SHARE = 0.1
VISITOR = sounds.Voice(150, 1.04, 0.8, 0.2, 0.28, -3)
# Each sound begins in a slot of its own, which keeps episodes apart.
SLOT = 7 * RATE // 2
# The chance that a sound takes the slot after the last one's, and so shares a clip with it.
FOLLOWS_ON = 0.3
# The number of the sleeper's night among their recordings, and the second of each of its peals.
NIGHT, NIGHT_PEALS = 999, (95, 310, 1845, 1872, 1990, 3120)


@dataclass(frozen=True)
class TrueSound:
    """A sound that was put in a recording."""

    span: Span
    kind: str
    onsets: tuple[int, ...]
    is_faint: bool
    is_visitors: bool


def name_of(person: Person, number: int, start: datetime) -> str:
    return f"{person.code}/{start:%Y%m%d_%H%M%S}_{number:03}.flac"


def name_of_night(start: datetime) -> str:
    return name_of(PEOPLE[SLEEPER], NIGHT, start)


def audio_of(name: str) -> np.ndarray:
    """Generate the 16-bit samples of a demo recording."""
    person, number = _named(name)
    rng = np.random.default_rng([person.number, number, 1])
    tone = _room_tone(person.hour_of(number) in WAKING_HOURS)
    audio = np.resize(np.roll(tone, rng.integers(len(tone))), _samples(person, number))
    return add_sounds(audio, name)


def add_sounds(audio: np.ndarray, name: str) -> np.ndarray:
    """Add a demo recording's sounds to the 16-bit samples of its background."""
    person, number = _named(name)
    for true, samples in _scene(person.code, number):
        audio[true.span.start : true.span.start + len(samples)] += samples
    return audio


def sounds_in(name: str) -> list[TrueSound]:
    """Return the sounds in a demo recording, in order."""
    person, number = _named(name)
    return [true for true, _ in _scene(person.code, number)]


def events_in(name: str) -> list[tuple[Span, str]]:
    """Return the place and kind of each sound in a demo recording."""
    return [(sound.span, sound.kind) for sound in sounds_in(name)]


def onsets_in(name: str, span: Span) -> list[int]:
    """Return the samples at which single coughs begin, in part of a demo recording."""
    return [at for sound in sounds_in(name) for at in sound.onsets if span.start <= at < span.end]


def _named(name: str) -> tuple[Person, int]:
    return PEOPLE[name.partition("/")[0]], int(name.removesuffix(".flac").rpartition("_")[2])


def _samples(person: Person, number: int) -> int:
    """Return a recording's length. A device is some seconds slow to start."""
    return (60 * RECORD_MINUTES - (5 * person.number + 7 * number) % 16) * RATE


# Kept, since the scripted answers ask again and again. The whole demo's sounds take about 15 MB.
@cache
def _scene(code: str, number: int) -> list[tuple[TrueSound, np.ndarray]]:
    person = PEOPLE[code]
    rng = np.random.default_rng([person.number, number])
    scene = []
    slots = _slots(rng, _samples(person, number) // SLOT - 1)
    if number == NIGHT:
        slots = (second * RATE // SLOT for second in NIGHT_PEALS)
    for (kind, sound, is_visitors), slot in zip(_sounds(rng, person, number), slots, strict=False):
        is_faint = is_visitors or (kind == COUGH and rng.random() < FAINT_SHARE)
        distance = rng.uniform(0.6, 1) if is_faint else rng.uniform(0, 0.3)
        decibels = rng.uniform(-3, 3) - 20 * distance - (27 if kind == COUGH else 32)
        heard = sounds.in_a_room(rng, sound.samples, distance) * 10 ** (decibels / 20)
        start = slot * SLOT + int(rng.integers(max(1, SLOT - len(heard) - RATE)))
        span = Span(start, start + len(sound.samples))
        onsets = tuple(start + onset for onset in sound.onsets)
        samples = (heard.clip(-0.9, 0.9) * 2**15).round().astype(np.int16)
        scene.append((TrueSound(span, kind, onsets, is_faint, is_visitors), samples))
    return sorted(scene, key=lambda one: one[0].span)


def _slots(rng: Generator, count: int) -> Iterator[int]:
    """Yield the slots in a random order. The first is left quiet."""
    free = rng.permutation(range(1, count)).tolist()
    slot = free[0]
    while free:
        slot = slot + 1 if slot + 1 in free and rng.random() < FOLLOWS_ON else free[0]
        free.remove(slot)
        yield slot


def _sounds(
    rng: Generator, person: Person, number: int
) -> Iterator[tuple[str, sounds.Sound, bool]]:
    """Yield each sound of a recording with its kind, and whether it is a visitor's cough."""
    if number == NIGHT:
        yield from ((COUGH, sounds.peal(rng, person.voice, 2), False) for _ in NIGHT_PEALS)
        return
    for coughs in _peals(rng, _coughs(person, number)):
        yield COUGH, sounds.peal(rng, person.voice, coughs), False
    for kind, usual in (BY_DAY if person.hour_of(number) in WAKING_HOURS else BY_NIGHT).items():
        for _ in range(rng.poisson(usual)):
            if kind == COUGH:
                yield kind, sounds.peal(rng, VISITOR, 2), True
            else:
                yield kind, sounds.OTHER_SOUNDS[kind](rng, person.voice), False


def _coughs(person: Person, number: int) -> int:
    """Return how many coughs a recording holds.

    What is rounded off one recording is carried to the next. Drawn by chance, the counts of a few
    minutes would swing far more from day to day than those of a real study's hours.
    """
    due = [
        person.awake_rate(earlier // RECORDINGS_A_DAY)
        * DAILY_RHYTHM[person.hour_of(earlier)]
        * (_samples(person, earlier) / RATE / 3600)
        for earlier in range(number + 1)
    ]
    return round(sum(due)) - round(sum(due[:-1]))


def _peals(rng: Generator, coughs: int) -> list[int]:
    """Divide some coughs into peals."""
    count = max(math.ceil(coughs / MOST_IN_A_PEAL), int(coughs / COUGHS_IN_A_PEAL + rng.random()))
    spare_places = np.repeat(np.arange(count), MOST_IN_A_PEAL - 1)
    further = rng.permutation(spare_places)[: coughs - count]
    return (1 + np.bincount(further, minlength=count)).tolist()


@cache
def _room_tone(is_day: bool) -> np.ndarray:
    tone = sounds.room_tone(np.random.default_rng(0), 20 * RATE)
    return (tone * (4 if is_day else 3)).round().astype(np.int16)
