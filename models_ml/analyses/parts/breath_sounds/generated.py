"""Generates what a stethoscope hears of breathing at a known rate, over a heartbeat."""

import numpy as np

# The start and the length of each sound, as shares of a breath.
IN_BREATH, OUT_BREATH = (0.0, 0.4), (0.47, 0.4)
IN_BAND_HZ, OUT_BAND_HZ = (120, 900), (100, 600)
BREATH_LEVEL, HEART_LEVEL, NOISE_LEVEL = 0.02, 0.2, 0.001
SYSTOLE_S, HEART_SOUND_S = 0.3, 0.02


def chest_sounds(
    seconds: float,
    per_minute: float = 15,
    rate: int = 16000,
    *,
    out_breath: float = 0.5,
    unevenness: float = 0.03,
    beats_per_minute: float = 70,
    seed: int = 0,
) -> np.ndarray:
    """Return audio from -1 to 1.

    `out_breath` is its loudness beside the in-breath's. `unevenness` is the SD of a breath's length
    as a share of it; the mean rate over the whole is still `per_minute`.
    """
    random = np.random.default_rng(seed)
    times = np.arange(round(seconds * rate)) / rate
    count = seconds * per_minute / 60
    ends = np.append(0, random.lognormal(0, unevenness, int(count) + 1).cumsum())
    whole = np.arange(len(ends))
    phase = np.interp(times / seconds * np.interp(count, whole, ends), ends, whole) % 1
    breathing = _swell(phase, *IN_BREATH) * _hiss(random, len(times), rate, IN_BAND_HZ)
    breathing += (
        out_breath * _swell(phase, *OUT_BREATH) * _hiss(random, len(times), rate, OUT_BAND_HZ)
    )
    heart = heart_sounds(seconds, beats_per_minute, rate, seed=seed + 1)
    return (BREATH_LEVEL * breathing + heart).astype(np.float32)


def heart_sounds(
    seconds: float, beats_per_minute: float = 70, rate: int = 16000, *, seed: int = 0
) -> np.ndarray:
    """Return the audio of a chest whose breath is held."""
    random = np.random.default_rng(seed)
    since_beat = np.arange(round(seconds * rate)) / rate % (60 / beats_per_minute)
    thumps = sum(
        np.exp(-0.5 * ((since_beat - 3 * HEART_SOUND_S - delay) / HEART_SOUND_S) ** 2)
        for delay in (0, SYSTOLE_S)
    )
    heart = HEART_LEVEL * thumps * _hiss(random, len(since_beat), rate, (25, 180))
    return (heart + random.normal(0, NOISE_LEVEL, len(heart))).clip(-1, 1).astype(np.float32)


def _swell(phase: np.ndarray, start: float, length: float) -> np.ndarray:
    return np.sin(np.pi * ((phase - start) / length).clip(0, 1))


def _hiss(random: np.random.Generator, length: int, rate: int, band: tuple[int, int]) -> np.ndarray:
    frequencies = np.fft.rfftfreq(length, 1 / rate)
    inside = (band[0] <= frequencies) & (frequencies <= band[1])
    hiss = np.fft.irfft(np.fft.rfft(random.normal(size=length)) * inside, length)
    return hiss / hiss.std()
