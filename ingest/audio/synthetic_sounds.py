"""Synthesises the demo's sounds from noise and pulses. They prove nothing about real coughs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.random import Generator
from scipy import fft

from ingest.audio.spans import RATE, to_samples

# The first three formants of some vowels, in hertz. The first is that of a relaxed mouth.
VOWELS = (
    (560, 1400, 2450),
    (730, 1090, 2440),
    (300, 2200, 2950),
    (530, 1840, 2480),
    (570, 840, 2410),
    (330, 900, 2250),
)
HIGHER_FORMANTS = (3500, 4500, 5600, 6700)


@dataclass(frozen=True)
class Voice:
    """What makes one person's sounds their own."""

    pitch: float
    # Their formants over the usual ones. A smaller mouth has higher formants.
    formant_scale: float
    # The loudness of a cough's voiced tail, beside its burst.
    voicing: float
    # From 0 for a dry cough to 1 for one that rattles.
    wetness: float
    cough_seconds: float
    # In decibels an octave. A steep fall sounds dull, and a slight one harsh.
    tilt: float


@dataclass
class Sound:
    """Some samples, and for a peal of coughs the sample at which each begins."""

    samples: np.ndarray
    onsets: Sequence[int] = ()


def peal(rng: Generator, voice: Voice, coughs: int) -> Sound:
    """Generate an episode of coughs on one breath, each a little weaker than the last."""
    formants = _formants(rng, voice, VOWELS[rng.integers(2)])
    size, breathiness, fall = rng.uniform(0.85, 1.3), rng.random() ** 4, rng.uniform(0.55, 0.95)
    parts = [
        _cough(rng, voice, formants, size * (0.8 if number else 1), breathiness) * fall**number
        for number in range(coughs)
    ]
    gaps = [len(part) + _length(rng, 0.05, 0.14) for part in parts[:-1]]
    return Sound(_in_turn(parts, gaps), list(accumulate(gaps, initial=0)))


def throat_clearing(rng: Generator, voice: Voice) -> Sound:
    """Generate rough, held voicing. Some begin sharply, and are then much like a cough."""
    formants = _formants(rng, voice, VOWELS[0])
    sharpness = 0.55 * rng.random() ** 2.5
    parts = []
    for _ in range(rng.integers(1, 3)):
        length = _length(rng, 0.18, 0.4)
        pitch = voice.pitch * 0.8 * np.exp(0.15 * _wander(rng, length, 0.12))
        source = _larynx(rng, pitch, 0.08) + 0.5 * rng.standard_normal(length)
        held = _mouth(rng, source, 0.8 * formants, 70, voice.tilt - 8)
        held *= _rattle(rng, length, 0.4) * _swell(length, 0.3)
        cough = _cough(rng, voice, formants, 0.7, 0.1)
        parts.append(_in_turn([sharpness * cough, 0.4 * (1 - sharpness) * held], [0]))
    return Sound(_in_turn(parts, [len(part) + _length(rng, 0.03, 0.1) for part in parts[:-1]]))


def speech(rng: Generator, voice: Voice) -> Sound:
    """Generate a phrase of wordless syllables, which falls in pitch."""
    count = int(rng.integers(5, 11))
    parts = []
    for fall in np.linspace(1.12, 0.88, count):
        if rng.random() < 0.35:
            hiss = _shaped(rng.standard_normal(_length(rng, 0.05, 0.1)), [2500, 4500], [-30, 0])
            parts.append(0.2 * hiss * _swell(len(hiss), 0.5))
        length = _length(rng, 0.12, 0.27)
        first, last = rng.uniform(0.9, 1.12, 2).tolist()
        pitch = voice.pitch * fall * np.linspace(first, last, length)
        formants = _formants(rng, voice, VOWELS[rng.integers(len(VOWELS))])
        vowel = _mouth(rng, _larynx(rng, pitch, 0.008), formants, 60, -7)
        parts.append(vowel * _swell(length, 0.4) ** 0.6 * rng.uniform(0.5, 1))
    return Sound(np.concatenate(parts))


def laughter(rng: Generator, voice: Voice) -> Sound:
    """Generate a run of breathy calls, about five a second."""
    formants = _formants(rng, voice, VOWELS[1])
    period, breath = _length(rng, 0.17, 0.24), rng.uniform(0.2, 0.9)
    parts = []
    for number in range(rng.integers(3, 8)):
        length = int(period * rng.uniform(0.55, 0.75))
        pitch = voice.pitch * 1.7 * 0.96**number * np.linspace(1.1, 0.9, length)
        source = _larynx(rng, pitch, 0.015) + breath * rng.standard_normal(length)
        parts.append(_mouth(rng, source, formants, 90, -5) * _swell(length, 0.3) * 0.88**number)
    return Sound(_in_turn(parts, [period] * (len(parts) - 1)))


def sneeze(rng: Generator, voice: Voice) -> Sound:
    """Generate a rising "ah", a stop, a hiss through the teeth and a high falling vowel."""

    def vowel(formants: Sequence[int], first: float, last: float) -> np.ndarray:
        length = _length(rng, 0.18, 0.3)
        source = _larynx(rng, voice.pitch * np.linspace(first, last, length), 0.02)
        source += 0.4 * rng.standard_normal(length)
        return _mouth(rng, source, _formants(rng, voice, formants), 100, -5) * _swell(length, 0.3)

    breath, tail = 0.25 * vowel(VOWELS[1], 1.4, 1.9), vowel(VOWELS[5], 2.4, 1.5)
    hiss = _shaped(rng.standard_normal(_length(rng, 0.2, 0.3)), [800, 3000, 8000], [-22, 0, -6])
    gaps = [len(breath) + _length(rng, 0.08, 0.2), len(hiss) * 2 // 3]
    return Sound(_in_turn([breath, hiss * _swell(len(hiss), 0.2), tail], gaps))


def snore(rng: Generator, voice: Voice) -> Sound:
    """Generate one breath in, with a flutter of the palate."""
    length = _length(rng, 0.9, 1.4)
    flutter = _larynx(rng, np.full(length, voice.pitch * rng.uniform(0.25, 0.35)), 0.06)
    source = flutter + 0.3 * rng.standard_normal(length)
    return Sound(
        _mouth(rng, source, _formants(rng, voice, VOWELS[4]), 110, -8) * _swell(length, 0.6)
    )


def knocks(rng: Generator, voice: Voice) -> Sound:
    """Generate a few knocks on a door."""
    modes = rng.uniform(110, 900, 5)
    parts = [_ring(rng, modes, 0.025) * rng.uniform(0.7, 1) for _ in range(rng.integers(2, 5))]
    return Sound(_in_turn(parts, [_length(rng, 0.17, 0.22) for _ in parts[1:]]))


def dishes(rng: Generator, voice: Voice) -> Sound:
    """Generate the clink of crockery."""
    parts = [
        _ring(rng, rng.uniform(1500, 7000, 4), rng.uniform(0.02, 0.07)) * rng.uniform(0.3, 1)
        for _ in range(rng.integers(2, 6))
    ]
    return Sound(_in_turn(parts, [_length(rng, 0.08, 0.5) for _ in parts[1:]]))


# Every sound besides a cough, by its name.
OTHER_SOUNDS: dict[str, Callable[[Generator, Voice], Sound]] = {
    make.__name__: make
    for make in (throat_clearing, speech, laughter, sneeze, snore, knocks, dishes)
}


def in_a_room(rng: Generator, samples: np.ndarray, distance: float) -> np.ndarray:
    """Return a sound with its echoes, at a mean square of 1. `distance` runs from 0 to 1."""
    length = to_samples(0.3)
    echoes = _shaped(rng.standard_normal(length), [1000, 8000], [0, -12])
    echoes *= _struck(length, 0.005, 0.025 + 0.035 * distance)
    echoes *= (0.2 + 1.5 * distance) / np.linalg.norm(echoes)
    echoes[0] = 1
    size = fft.next_fast_len(len(samples) + length, real=True)
    heard = fft.irfft(fft.rfft(samples, size) * fft.rfft(echoes, size), size)
    heard = heard[: len(samples) + length]
    return _shaped(heard, [60, 150, 1500, 8000], [-20, 0, 0, -22 * distance])


def room_tone(rng: Generator, length: int) -> np.ndarray:
    """Generate the steady noise of a quiet room, at a mean square of 1. It can be looped."""
    return _shaped(rng.standard_normal(length), [30, 150, 1000, 2500, 8000], [-6, 0, -9, -22, -32])


def _cough(
    rng: Generator, voice: Voice, formants: np.ndarray, size: float, breathiness: float
) -> np.ndarray:
    """Generate a cough's three phases: the burst, a rush of air, and a voiced tail.

    The numbers were chosen so that the starter model takes these for coughs, unless `breathiness`
    is near 1, which blurs the formants and the burst.
    """
    length = int(voice.cough_seconds * size * rng.uniform(0.85, 1.2) * RATE)
    place = np.linspace(0, 1, length)
    blur = 1 + 2.6 * breathiness
    width = 70 * blur

    def noise() -> np.ndarray:
        return rng.standard_normal(length)

    pop = _larynx(rng, voice.pitch * rng.uniform(2.2, 3) * (1 - 0.5 * place), 0.14)
    burst = _mouth(rng, noise() + 1.3 * pop, 0.82 * formants, width, voice.tilt - 1)
    burst += 0.3 * _shaped(noise(), [80, 250, 500], [-20, 0, -40])
    burst *= _struck(
        length, rng.uniform(0.024, 0.034), rng.uniform(0.009, 0.016) * blur, hold=0.012
    )

    # The formants fall as the mouth closes.
    early, late = (
        _mouth(rng, noise(), formants * by, width, voice.tilt - 1.5) for by in (1.16, 0.95)
    )
    air = early * np.sqrt(1 - place) + late * np.sqrt(place)
    air *= _struck(length, 0.02, rng.uniform(0.18, 0.32)) * rng.uniform(0.15, 0.36)
    air *= _rattle(rng, length, 0.1 + 0.3 * voice.wetness)

    pitch = voice.pitch * rng.uniform(1.5, 1.9) * (1.4 - 0.5 * place)
    tail = _mouth(rng, _larynx(rng, pitch, 0.025), 0.75 * formants, 150, voice.tilt - 6)
    tail *= np.exp(-(((place - 0.8) / 0.12) ** 2)) * voice.voicing * rng.uniform(0.5, 1.2)
    return (burst + air + tail) * np.minimum(1, (1 - place) / 0.12)


def _formants(rng: Generator, voice: Voice, vowel: Sequence[int]) -> np.ndarray:
    usual = np.array([*vowel, *HIGHER_FORMANTS])
    return usual * voice.formant_scale * rng.uniform(0.94, 1.06, len(usual))


def _larynx(rng: Generator, pitch: np.ndarray, jitter: float) -> np.ndarray:
    """Generate glottal pulses with a flat spectrum, at a mean square of 1."""
    cycles = np.cumsum(pitch * np.exp(jitter * _wander(rng, len(pitch), 0.006))) / RATE
    pulses = np.diff(np.floor(cycles), prepend=0)
    return _unit(pulses - pulses.mean())


def _mouth(
    rng: Generator, source: np.ndarray, formants: np.ndarray, width: float, tilt: float
) -> np.ndarray:
    """Give a source these resonances, which are wider the higher they lie."""
    hertz = np.linspace(0, RATE / 2, 257)
    widths = width * (0.7 + formants / 2500)
    heights = 10 ** (rng.normal(0, 3, len(formants)) / 20)
    peaks = (heights / (1 + ((hertz[:, None] - formants) / widths) ** 2)).sum(axis=1)
    slope = tilt * np.log2(np.maximum(hertz, 500) / 500)
    return _shaped(source, hertz, 20 * np.log10(peaks + 0.025) + slope)


def _ring(rng: Generator, modes: np.ndarray, decay: float) -> np.ndarray:
    length = to_samples(6 * decay)
    tones = np.sin(2 * np.pi * np.outer(np.arange(length) / RATE, modes)).sum(axis=1)
    click = rng.standard_normal(length) * _struck(length, 0.0005, 0.004)
    return tones * _struck(length, 0.001, decay) + click


def _shaped(
    source: np.ndarray, hertz: Sequence[float] | np.ndarray, decibels: Sequence[float] | np.ndarray
) -> np.ndarray:
    """Filter a source by a curve through these points, and bring it to a mean square of 1."""
    size = fft.next_fast_len(len(source), real=True)
    gains = np.interp(fft.rfftfreq(size, 1 / RATE), hertz, 10 ** (np.asarray(decibels) / 20))
    return _unit(fft.irfft(fft.rfft(source, size) * gains, size)[: len(source)])


def _struck(length: int, attack: float, decay: float, hold: float = 0) -> np.ndarray:
    seconds = np.arange(length) / RATE
    return np.minimum(seconds / attack, 1) * np.exp(-np.maximum(seconds - attack - hold, 0) / decay)


def _swell(length: int, peak: float) -> np.ndarray:
    return np.sin(np.interp(np.linspace(0, 1, length), [0, peak, 1], [0, np.pi / 2, np.pi])).clip(0)


def _rattle(rng: Generator, length: int, depth: float) -> np.ndarray:
    return np.exp(depth * _wander(rng, length, 0.012))


def _wander(rng: Generator, length: int, every_seconds: float) -> np.ndarray:
    points = rng.standard_normal(2 + length // to_samples(every_seconds))
    return np.interp(np.linspace(0, len(points) - 1, length), np.arange(len(points)), points)


def _in_turn(parts: Sequence[np.ndarray], gaps: Sequence[int]) -> np.ndarray:
    """Mix parts, with a gap from the start of each to the start of the next."""
    placed = list(zip(accumulate(gaps, initial=0), parts, strict=True))
    mixed = np.zeros(max(start + len(part) for start, part in placed))
    for start, part in placed:
        mixed[start : start + len(part)] += part
    return mixed


def _length(rng: Generator, least_s: float, most_s: float) -> int:
    return to_samples(rng.uniform(least_s, most_s))


def _unit(samples: np.ndarray) -> np.ndarray:
    return samples / np.sqrt(np.mean(samples**2))
