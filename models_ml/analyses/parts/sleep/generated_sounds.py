"""Imitations of a bedroom's sounds. Each maker draws one style, and returns variants of it."""

import numpy as np
from numpy.random import Generator

from models_ml.analyses.parts.sleep.heard import RATE

VARIANTS = 6


def between(rng: Generator, low: float, high: float) -> float:
    """Draw a number evenly on a log scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def unit(sound: np.ndarray) -> np.ndarray:
    """Scale a sound to an RMS of 1."""
    return (sound / (np.sqrt(np.mean(np.square(sound))) + 1e-12)).astype(np.float32)


def band_noise(
    rng: Generator, length: int, low: float, high: float, tilt: float = 0, order: float = 4
) -> np.ndarray:
    """Return noise between two frequencies, whose power goes as frequency to the power `tilt`."""
    size = 1 << (length - 1).bit_length()
    hertz = np.maximum(np.fft.rfftfreq(size, 1 / RATE), 1)
    power = hertz**tilt / (1 + (low / hertz) ** (2 * order)) / (1 + (hertz / high) ** (2 * order))
    return unit(np.fft.irfft(np.fft.rfft(rng.normal(size=size)) * np.sqrt(power))[:length])


def room_noise(rng: Generator, length: int) -> np.ndarray:
    """Return steady noise, from white to brown, sometimes with mains hum."""
    noise = band_noise(
        rng, length, between(rng, 5, 80), between(rng, 2000, 30000), -rng.uniform(0, 2)
    )
    if rng.random() < 0.3:
        phase = 2 * np.pi * rng.choice([50, 60]) * np.arange(length) / RATE
        noise = noise + between(rng, 0.3, 3) * (np.sin(phase) + 0.5 * np.sin(2 * phase))
    return unit(noise)


def snores(rng: Generator, breath_s: float) -> list[np.ndarray]:
    """Return one sleeper's snores: a low buzz, a rumble, or some of each."""
    pitch, top = between(rng, 35, 190), between(rng, 220, 1300)
    buzz = rng.choice([0, 1, 1, rng.random()])
    slope, glide, air = rng.uniform(0, 1.6), rng.uniform(0, 0.15), between(rng, 0.005, 0.4)
    flutter, edge = rng.choice([0, rng.random()]), rng.choice([1, 1, rng.uniform(0.05, 1)])
    seconds, lowest = min(rng.uniform(0.5, 1.9), breath_s / 2), between(rng, 30, 130)
    made = []
    for _ in range(VARIANTS):
        length = int(seconds * rng.uniform(0.8, 1.2) * RATE)
        own_pitch = pitch * rng.uniform(0.9, 1.1) * (1 + glide * _wander(rng, length, 3) / 2)
        phase = 2 * np.pi * np.cumsum(own_pitch) / RATE
        harmonics = range(1, max(3, int(top / pitch)) + 1)
        tone = unit(
            np.sum([np.sin(n * phase + rng.uniform(0, 6)) / n**slope for n in harmonics], 0)
        )
        rumble = band_noise(rng, length, lowest, top * 0.7, -slope, rng.uniform(2, 5))
        sound = buzz * tone + (1 - buzz) * rumble + air * band_noise(rng, length, 100, 5000, -0.5)
        sound = sound * (1 + flutter * np.sin(2 * np.pi * 30 * np.arange(length) / RATE))
        made.append(unit(sound * _swell(length, edge)))
    return made


def breaths(rng: Generator, breath_s: float) -> list[np.ndarray]:
    low, high = between(rng, 300, 900), between(rng, 1500, 5000)
    lengths = (rng.uniform(0.22, 0.3, VARIANTS) * breath_s * RATE).astype(int).tolist()
    return [unit(band_noise(rng, one, low, high) * _swell(one, 1)) for one in lengths]


def rustles(rng: Generator) -> list[np.ndarray]:
    """Return the sounds of one bed: broadband, and smooth, uneven or crackling."""
    low, high = between(rng, 40, 2000), between(rng, 3000, 12000)
    tilt = rng.choice([0, 0, rng.uniform(-1, 0.5)])
    depth, pace = rng.choice([0, rng.uniform(0.2, 0.9), rng.uniform(0.2, 0.9)]), between(rng, 2, 30)
    made = []
    for _ in range(2 * VARIANTS):
        length = int(between(rng, 0.5, 6) * RATE)
        uneven = np.exp(depth * _wander(rng, length, 2 + int(pace * length / RATE)))
        edge = rng.choice([1, 0.02, rng.random()])
        made.append(unit(band_noise(rng, length, low, high, tilt) * uneven * _swell(length, edge)))
    return made


def coughs(rng: Generator) -> list[np.ndarray]:
    """Return sudden bursts that die away, some with a voiced end."""
    low, high, voiced = between(rng, 100, 500), between(rng, 1500, 8000), rng.choice([0, 0.5])
    made = []
    for _ in range(VARIANTS):
        time = np.arange(int(rng.uniform(0.25, 0.55) * RATE)) / RATE
        sound = band_noise(rng, len(time), low, high, -rng.uniform(0, 1))
        sound = sound + voiced * np.sin(2 * np.pi * between(rng, 180, 400) * time) * time / time[-1]
        made.append(
            unit(sound * np.minimum(time / 0.01, 1) * np.exp(-time / between(rng, 0.06, 0.18)))
        )
    return made


def passing_car(rng: Generator) -> np.ndarray:
    length = int(rng.uniform(5, 12) * RATE)
    return unit(band_noise(rng, length, 30, between(rng, 150, 600), -1, 2) * _swell(length, 1))


def _wander(rng: Generator, length: int, knots: int) -> np.ndarray:
    return np.interp(np.linspace(0, knots - 1, length), np.arange(knots), rng.normal(size=knots))


def _swell(length: int, edge: float) -> np.ndarray:
    """Return an envelope that spends a share of its length rising and falling."""
    from_end = 1 - np.abs(np.linspace(-1, 1, length))
    return np.sin(np.pi / 2 * np.minimum(from_end / max(edge, 0.01), 1)) ** 2
