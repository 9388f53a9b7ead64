"""Generates heart sounds whose beats are known."""

import numpy as np

S1_S, S2_S = 0.12, 0.09
BREATH_S = 4.3


def beat_times(seconds: float, per_minute: float, hrv_ms: float) -> np.ndarray:
    """Return when each S1 begins, for a heart that speeds and slows with the breath."""
    times = [0.3]
    while times[-1] < seconds:
        sway = 2**0.5 * hrv_ms / 1000 * np.sin(2 * np.pi * times[-1] / BREATH_S)
        times.append(times[-1] + 60 / per_minute + sway)
    return np.array(times[:-1])


def systole_s(beats: np.ndarray) -> float:
    """Return the time from S1 to S2, which is shorter in a faster heart."""
    return 0.35 * float(np.median(np.diff(beats))) ** 0.6


def heart_sounds(
    beats: np.ndarray,
    seconds: float,
    rate: int,
    *,
    pitches_hz: tuple[float, float] = (50, 75),
    s2_level: float = 0.6,
    length: float = 1,
    noise: float = 0.01,
    seed: int = 0,
) -> np.ndarray:
    """Return a low thump at each beat and a shorter one after it, over white noise."""
    rng = np.random.default_rng(seed)
    samples = noise * rng.standard_normal(round(seconds * rate), np.float32)
    sounds = (0, S1_S, pitches_hz[0], 0.5), (systole_s(beats), S2_S, pitches_hz[1], 0.5 * s2_level)
    for delay, lasts, hz, level in sounds:
        time = np.arange(round(lasts * length * rate)) / rate
        thump = level * np.hanning(len(time)) * np.sin(2 * np.pi * hz * time)
        for start in beats + delay + lasts * (1 - length) / 2:
            place = samples[round(start * rate) :][: len(thump)]
            place += rng.uniform(0.85, 1) * thump[: len(place)]
    return samples
