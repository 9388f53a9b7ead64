"""Follows the rhythm of the body's bounce, and describes each beat of it as a possible step."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly

from models_ml.analyses.parts.steps.bounce import RATE, TINY, bounce_of

SHAPE_POINTS = 8
# Shapes are compared under about 4 Hz, which the slowest sensors still record.
SHAPE_SMOOTHING_S = 0.04
FEWEST_BEATS = 3


class Beats(NamedTuple):
    """For each beat, its time in seconds and what says whether it is a step."""

    times: np.ndarray
    cadence_hz: np.ndarray
    # The amplitude of the bounce in m/s², within this one beat.
    bounce: np.ndarray
    # These four are as in `Bounce`.
    verticality: np.ndarray
    purity: np.ndarray
    sway: np.ndarray
    has_gravity: np.ndarray
    # How alike, from -1 to 1, the motion is to that of one beat before, and of two.
    step_likeness: np.ndarray
    stride_likeness: np.ndarray


def beats_of(acceleration: np.ndarray, rate: int) -> Beats:
    """Return every beat of the strongest likely rhythm, whether or not anyone was walking."""
    # The filter would make a ripple of gravity, so the first reading is taken out and put back.
    slow = resample_poly(acceleration - acceleration[0], RATE, rate, padtype="edge")
    bounce = bounce_of(slow + acceleration[0])
    rows = np.arange(len(slow))
    turns = np.maximum.accumulate(np.unwrap(np.angle(bounce.wave))) / (2 * np.pi)
    places = np.interp(np.arange(np.ceil(turns[0]), turns[-1]), turns, rows)
    if len(places) < FEWEST_BEATS:
        return Beats._make(np.zeros(0) for _ in Beats._fields)
    nearest = places.round().astype(int)
    lengths = np.gradient(places)
    offsets = (np.arange(SHAPE_POINTS) + 0.5) / SHAPE_POINTS - 0.5
    grid = places[:, None] + lengths[:, None] * offsets
    shapes = np.hstack([_sampled(axis, grid) for axis in bounce.motion.T])
    cycle = np.exp(2j * np.pi * offsets)
    return Beats(
        times=places / RATE,
        cadence_hz=RATE / lengths,
        bounce=2 * (np.interp(grid, rows, bounce.vertical) * cycle).mean(axis=1).real,
        verticality=bounce.verticality[nearest],
        purity=bounce.purity[nearest],
        sway=bounce.sway[nearest],
        has_gravity=bounce.has_gravity[nearest],
        step_likeness=_likeness(shapes, 1),
        stride_likeness=_likeness(shapes, 2),
    )


def _sampled(signal: np.ndarray, grid: np.ndarray) -> np.ndarray:
    smooth = gaussian_filter1d(signal, SHAPE_SMOOTHING_S * RATE)
    return np.interp(grid, np.arange(len(signal)), smooth)


def _likeness(shapes: np.ndarray, lag: int) -> np.ndarray:
    """Return how alike two shapes `lag` apart are in form and size, at the beat between them."""
    early, late = shapes[:-lag], shapes[lag:]
    alike = 2 * (early * late).sum(axis=1) / ((early**2 + late**2).sum(axis=1) + TINY)
    return np.pad(alike, (1, lag - 1), mode="edge")
