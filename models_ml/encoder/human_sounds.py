"""Imitations of the human sounds that pass for coughs, of which the table has none.

Where they can, they borrow a real mouth and microphone from a cough or from speech, so that the
recording's character never tells the network which is the cough.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import linalg, ndimage, signal

from ingest.audio.spans import RATE
from models_ml.encoder import waveforms as s
from models_ml.encoder.sound_table import STEP, Sounds, bursts_in, energy_of


def syllable(rng: Generator, sounds: Sounds, length: int) -> np.ndarray:
    """Return a piece of real speech, centred on a vowel."""
    speech = s.excerpt(
        rng, s.pick(rng, sounds.backgrounds["speech"]), max(RATE // 2, length) + length
    )
    energy = ndimage.uniform_filter1d(energy_of(speech), max(1, length // STEP), mode="constant")
    start = int(np.clip(energy.argmax() * STEP - length // 2, 0, len(speech) - length))
    return s.unit(speech[start : start + length])


def cough_burst(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Return one burst of a real cough."""
    cough = s.pick(rng, sounds.events["cough"])
    start, end = s.pick(rng, bursts_in(cough))
    return s.unit(cough[max(0, start - 2 * STEP) : end + 8 * STEP])


def mouth(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Return the all-pole filter of a real vowel or cough."""
    model = cough_burst(rng, sounds) if rng.random() < 0.5 else syllable(rng, sounds, RATE // 10)
    tapered = (model * np.hanning(len(model))).astype(float)
    lags = np.array([tapered[lag:] @ tapered[: len(tapered) - lag] for lag in range(21)])
    lags[0] = lags[0] * (1 + 1e-6) + 1e-9
    return np.append(1, -linalg.solve_toeplitz(lags[:-1], lags[1:]))


def through(poles: np.ndarray, source: np.ndarray) -> np.ndarray:
    """Pass a source through the filter from `mouth`."""
    return s.unit(signal.lfilter([1], poles, source))


def larynx(rng: Generator, pitch: np.ndarray, roughness: float, air: float) -> np.ndarray:
    """Generate glottal pulses at these pitches, with jitter and breath."""
    jitter = s.wander(rng, len(pitch), 2 + len(pitch) // 100)
    cycles = np.cumsum(pitch * np.exp(roughness * jitter)) / RATE
    pulses = np.diff(np.floor(cycles), prepend=0) * np.exp(
        3 * roughness * rng.normal(size=len(pitch))
    )
    breath = rng.normal(size=len(pitch)) * (1 + 0.7 * np.cos(2 * np.pi * cycles))
    return s.unit(pulses - pulses.mean()) + air * breath


def laughter(rng: Generator, sounds: Sounds) -> np.ndarray:
    period = s.seconds(rng, 0.14, 0.27)
    poles = mouth(rng, sounds)
    real = rng.random() < 0.5
    pitch = s.between(rng, 120, 480)
    air = s.between(rng, 0.05, 1.2)
    speed = rng.uniform(1, 1.6)
    vowel = syllable(rng, sounds, RATE // 6)
    duty = rng.uniform(0.35, 0.75)
    calls = []
    fall = rng.uniform(0.75, 1.02)
    for number in range(rng.integers(2, 11)):
        length = int(period * duty * rng.uniform(0.8, 1.2))
        if real:
            call = np.resize(
                s.at_speed(vowel, speed * 0.98**number * rng.uniform(0.94, 1.06)), length
            )
        else:
            contour = np.linspace(rng.uniform(1, 1.25), rng.uniform(0.75, 1), length)
            call = through(poles, larynx(rng, pitch * 0.97**number * contour, 0.02, air))
        breath = through(poles, rng.normal(size=period)) * s.swell(rng, period) * air * 0.3
        voiced = call * s.swell(rng, length, 0.1, 0.5)
        calls.append(
            s.in_sequence([breath, voiced], [period // 5]) * fall**number * rng.uniform(0.6, 1)
        )
    return s.in_sequence(calls, [int(period * rng.uniform(0.9, 1.12)) for _ in calls])


def sigh(rng: Generator, sounds: Sounds) -> np.ndarray:
    length = s.seconds(rng, 0.45, 2)
    poles = mouth(rng, sounds)
    sound = through(poles, rng.normal(size=length))
    if rng.random() < 0.4:
        pitch = s.between(rng, 110, 320) * np.linspace(1, rng.uniform(0.55, 0.9), length)
        voice = through(poles, larynx(rng, pitch, 0.015, 0.1))
        sound = sound * rng.uniform(0.2, 1) + voice * s.swell(rng, length, 0.1, 0.5)
    return sound * s.swell(rng, length, 0.12, 0.6) * np.exp(0.15 * s.wander(rng, length, 9))


def sniff(rng: Generator, sounds: Sounds) -> np.ndarray:
    noise = s.coloured_noise(rng, RATE, rng.uniform(10, 40))
    lengths = [s.seconds(rng, 0.12, 0.6) for _ in range(rng.integers(1, 4))]
    parts = [s.excerpt(rng, noise, length) * s.swell(rng, length, 0.4, 0.85) for length in lengths]
    return s.in_sequence(parts, [length + s.seconds(rng, 0.05, 0.4) for length in lengths])


def throat_clearing(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Imitate throat clearing: held, rough voicing, often nasal, with no rush of air after it."""
    poles = mouth(rng, sounds)
    pitch = s.between(rng, 70, 230)
    closed = rng.uniform(0, 28)
    parts = []
    for _ in range(rng.integers(1, 4)):
        length = s.seconds(rng, 0.12, 0.55)
        if rng.random() < 0.35:
            rattle = np.exp(0.7 * s.wander(rng, length, 2 + length // 200))
            part = np.resize(
                s.at_speed(syllable(rng, sounds, length), rng.uniform(0.8, 1.1)), length
            )
            part = part * rattle + rng.uniform(0, 0.6) * through(
                poles, rng.normal(size=length) * rattle
            )
        else:
            contour = pitch * np.exp(0.18 * s.wander(rng, length, 3))
            source = larynx(rng, contour, s.between(rng, 0.03, 0.25), s.between(rng, 0.1, 0.9))
            part = through(poles, source * np.exp(0.4 * s.wander(rng, length, 2 + length // 500)))
        parts.append(s.unit(part) * s.swell(rng, length, 0.15, 0.7) ** 0.6 * rng.uniform(0.4, 1))
    sound = s.in_sequence(parts, [len(part) + s.seconds(rng, 0.01, 0.14) for part in parts])
    return s.filtered(sound, [350, 900, 8000], [0, -0.7 * closed, -closed])


def sneeze(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Imitate a sneeze: a rising "ah", a stop, a long hiss, and often a high falling vowel."""
    poles = mouth(rng, sounds)
    pitch = s.between(rng, 200, 600)
    length = s.seconds(rng, 0.18, 0.5)
    teeth = s.between(rng, 1800, 4500)
    hiss = s.filtered(
        s.coloured_noise(rng, length, 0, 3),
        [0, teeth / 2, teeth, 8000],
        [-25, -15, 0, rng.uniform(-12, 3)],
    )
    parts = [s.unit(hiss) * s.swell(rng, length, 0.15, 0.6) ** 0.5]
    gaps = [int(length * rng.uniform(0.4, 0.85))]
    if rng.random() < 0.7:
        length = s.seconds(rng, 0.15, 0.45)
        source = larynx(
            rng,
            pitch * np.linspace(1.15, rng.uniform(0.55, 0.9), length),
            0.02,
            s.between(rng, 0.1, 1),
        )
        parts.append(
            through(poles, source) * s.swell(rng, length, 0.1, 0.4) * s.between(rng, 0.4, 2.5)
        )
    if rng.random() < 0.6:
        length = s.seconds(rng, 0.12, 0.5)
        source = larynx(rng, pitch * np.linspace(0.7, 1, length), 0.02, s.between(rng, 0.2, 2))
        parts.insert(
            0, through(poles, source) * s.swell(rng, length, 0.5, 0.9) * s.between(rng, 0.1, 1)
        )
        gaps.insert(0, length + s.seconds(rng, 0.02, 0.2))
    return s.in_sequence(parts, gaps)


def shout(rng: Generator, sounds: Sounds) -> np.ndarray:
    length = s.seconds(rng, 0.2, 1.2)
    if rng.random() < 0.6:
        sound = s.at_speed(syllable(rng, sounds, length), rng.uniform(1, 1.6))
    else:
        pitch = s.between(rng, 200, 900) * np.exp(0.15 * s.wander(rng, length, 4))
        sound = through(mouth(rng, sounds), larynx(rng, pitch, s.between(rng, 0.005, 0.08), 0.2))
    pressed = s.unit(s.filtered(sound, [200, 1500, 8000], [-rng.uniform(0, 18), 0, -5]))
    return np.tanh(pressed * rng.uniform(0.3, 2)) * s.swell(rng, len(sound), 0.05, 0.5) ** 0.4


def clipped_speech(rng: Generator, sounds: Sounds) -> np.ndarray:
    """Give real syllables the sudden onset and the rhythm of coughs."""
    lengths = [s.seconds(rng, 0.15, 0.45) for _ in range(rng.integers(1, 4))]
    parts = [
        syllable(rng, sounds, length)
        * s.struck(length, s.between(rng, 0.003, 0.03), rng.uniform(0.06, 0.3))
        for length in lengths
    ]
    return s.in_sequence(
        [s.faded(part) for part in parts], [n + s.seconds(rng, 0.03, 0.3) for n in lengths]
    )


def word(rng: Generator, sounds: Sounds) -> np.ndarray:
    return s.faded(syllable(rng, sounds, s.seconds(rng, 0.25, 2)), 400)


def backward_cough(rng: Generator, sounds: Sounds) -> np.ndarray:
    return s.faded(cough_burst(rng, sounds)[::-1])


def snore(rng: Generator, sounds: Sounds) -> np.ndarray:
    length = s.seconds(rng, 0.6, 2)
    flutter = larynx(rng, np.full(length, s.between(rng, 22, 110)), 0.08, rng.uniform(0.05, 0.6))
    return through(mouth(rng, sounds), flutter) * s.swell(rng, length, 0.3, 0.7)


IMITATIONS: dict[str, Callable[[Generator, Sounds], np.ndarray]] = {
    make.__name__: make
    for make in (
        laughter,
        sneeze,
        sigh,
        sniff,
        throat_clearing,
        shout,
        clipped_speech,
        word,
        backward_cough,
        snore,
    )
}
