"""Generates wrist motion with known breathing, for tests and the demo. It is no real person's.

Breathing rocks the wrist by a fraction of a degree. Bouts of rest, fidgeting and walking follow
one another, and people differ in their rate, their posture and how much of a breath shows. A
fourth activity, left out unless asked for, is a slow sway that a spectrum takes for breathing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

GRAVITY = 9.81
REST, FIDGET, WALK, SWAY = range(4)
SHORTEST_BOUT_S, LONGEST_BOUT_S = 60, 240
# By activity: the wrist's own turning in radians, its shaking in m/s², and extra breaths a minute.
TURNING = np.array([0.0, 0.15, 0.1, 0.0])
SHAKING = np.array([0.0, 0.6, 0.8, 0.0])
EXERTION = np.array([0.0, 1.5, 6.0, 0.0])
ARM_SWING, FOOTFALL = 0.35, 2.5
SWAY_ANGLE, SWAYS_PER_MINUTE = 0.025, 24
ACCELEROMETER_NOISE, GYROSCOPE_NOISE = 0.004, 0.001  # For each square root of a hertz.


class Person(NamedTuple):
    breaths_per_minute: float
    # The SD of the rate as a share of it, from breath to breath and over minutes.
    irregularity: float
    # How far a breath turns the wrist each way, and how far it drifts in 1 s, in radians.
    rocking: float
    drift: float
    # The sizes of the second and third harmonics, which give a breath its shape.
    harmonics: tuple[float, float]
    axis: np.ndarray
    down: np.ndarray
    strides_per_second: float


class Generated(NamedTuple):
    """Motion in the six columns of a block, and for each row the true rate and the activity."""

    samples: np.ndarray
    breaths_per_minute: np.ndarray
    activity: np.ndarray


def person(seed: int) -> Person:
    """Return one generated person. The same seed gives the same one."""
    rng = np.random.default_rng(seed)
    return Person(
        breaths_per_minute=rng.uniform(12, 20),
        irregularity=rng.uniform(0.05, 0.12),
        rocking=rng.uniform(0.002, 0.006),
        drift=rng.uniform(0.0003, 0.001),
        harmonics=(rng.uniform(0.1, 0.5), rng.uniform(0, 0.25)),
        axis=_unit(rng.normal([1, 0.3, 0], 0.4)),
        down=_unit(rng.normal([0, 0.3, 1], 0.3)),
        strides_per_second=rng.uniform(0.8, 1.0),
    )


def wrist_motion(
    who: Person, seconds: int, rate: int, seed: int = 0, shares: Sequence[float] = (0.5, 0.3, 0.2)
) -> Generated:
    """Generate a person's motion. `shares` are the chances that a bout is each activity."""
    rng = np.random.default_rng(seed)
    times = np.arange(seconds * rate) / rate

    def wander(every_s: float, columns: int = 3) -> np.ndarray:
        knots = np.arange(0, seconds + 2 * every_s, every_s)
        lines = [np.interp(times, knots, rng.normal(size=len(knots))) for _ in range(columns)]
        return np.column_stack(lines)

    def eased(by_activity: np.ndarray, over_s: int) -> np.ndarray:
        each_second = np.pad(by_activity[activity[::rate]], (over_s - 1, 0), "edge")
        smooth = np.convolve(each_second, np.ones(over_s) / over_s, "valid")
        return np.interp(times, np.arange(seconds), smooth)[:, None]

    lengths = rng.integers(SHORTEST_BOUT_S, LONGEST_BOUT_S, seconds // SHORTEST_BOUT_S + 1)
    kinds = rng.choice(len(shares), len(lengths), p=shares)
    activity = kinds[np.searchsorted(lengths.cumsum(), times, "right")]
    unsteady = np.exp(who.irregularity * (wander(4, 1) + 1.5 * wander(120, 1)))
    breaths = (who.breaths_per_minute + eased(EXERTION, 30)) * unsteady
    phase = 2 * np.pi * (breaths.cumsum(axis=0) / (60 * rate) + rng.random())
    second, third = who.harmonics
    breath = np.sin(phase) + second * np.cos(2 * phase) + third * np.sin(3 * phase + 1)
    stride = 2 * np.pi * who.strides_per_second * times[:, None]
    walking = eased(np.arange(len(TURNING)) == WALK, 2)

    steps = rng.normal(0, who.drift, (seconds + 1, 3))
    drift = np.column_stack([np.interp(times, np.arange(seconds + 1), one) for one in steps.T])
    angle = who.rocking * np.exp(0.2 * wander(10, 1)) * breath * who.axis
    angle += drift.cumsum(axis=0) / rate + eased(TURNING, 2) * (wander(0.7) + wander(3))
    angle += walking * ARM_SWING * np.sin(stride) * [0, 1, 0]
    sway = SWAY_ANGLE * np.sin(2 * np.pi * (SWAYS_PER_MINUTE * times[:, None] / 60 + wander(60, 1)))
    angle += eased(np.arange(len(TURNING)) == SWAY, 2) * sway * [0, 1, 0]
    down = _unit(who.down + np.cross(who.down, angle))
    acceleration = (GRAVITY + walking * FOOTFALL * np.sin(2 * stride)) * down
    acceleration += eased(SHAKING, 2) * wander(0.15)
    noise = np.repeat([ACCELEROMETER_NOISE, GYROSCOPE_NOISE], 3) * np.sqrt(rate / 2)
    samples = np.hstack([acceleration, np.gradient(angle, axis=0) * rate])
    samples += rng.normal(size=samples.shape) * noise
    return Generated(samples.astype(np.float32), breaths[:, 0], activity)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
