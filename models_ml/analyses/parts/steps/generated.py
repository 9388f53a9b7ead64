"""Generates the motion of a wrist that walks a known number of steps."""

import numpy as np

GRAVITY = 9.81
# How much a step's length in time wanders, as a share of it.
UNEVENNESS = 0.02


def resting(seconds: float, rate: int = 100, seed: int = 0) -> np.ndarray:
    """Return six columns of motion for a worn watch whose wearer keeps still."""
    random = np.random.default_rng(seed)
    times = np.arange(round(seconds * rate)) / rate
    motion = random.normal(0, [0.02] * 3 + [0.005] * 3, (len(times), 6))
    sway = 0.02 * np.sin(2 * np.pi * 0.25 * times) + 0.05 * np.sin(2 * np.pi * times / 47)
    motion[:, 0] += GRAVITY * np.cos(sway)
    motion[:, 1] += GRAVITY * np.sin(sway)
    return motion.astype(np.float32)


def walking(
    steps: int,
    per_minute: float = 108,
    rate: int = 100,
    *,
    bounce: float = 2.0,
    swing: float = 1.5,
    seed: int = 0,
) -> np.ndarray:
    """Return six columns of motion for a walk.

    The body bounces once a step and the arm swings once in two, each by so many m/s².
    """
    lengths = np.random.default_rng(seed).normal(1, UNEVENNESS, steps) * 60 / per_minute
    ends = np.append(0, lengths.cumsum())
    motion = resting(ends[-1], rate, seed)
    phase = 2 * np.pi * np.interp(np.arange(len(motion)) / rate, ends, np.arange(steps + 1))
    motion[:, 0] += bounce * (np.sin(phase) - 0.25 * np.cos(2 * phase) + 0.1 * np.sin(3 * phase))
    motion[:, 0] += 0.3 * swing * np.sin(phase / 2)
    motion[:, 1] += swing * np.sin(phase / 2)
    motion[:, 2] += 0.2 * bounce * np.sin(phase + 1)
    motion[:, 5] += swing * np.cos(phase / 2)
    return motion
