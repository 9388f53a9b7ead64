"""Kalantarian's (2016) rules for a cap twist, a palm turned up, and the two as a dose.

The source gives no unit for the floor of 0.5, and no length for the smoothing. They are taken to
be m/s² and 5 samples.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from models_ml.analyses.parts.pills import RATE

MEAN_OF, FLOOR, SMOOTHED = 70, 0.5, 5
# For x, y and z. Neither end is allowed.
WIDTHS = (30, 75), (0, 80), (10, 80)
SUMS = (60, 1800), (0, 1200), (20, 1600)
MOST_SD_OF_STARTS = 3
SUMMED, LEAST_ROLL, MOST_OTHER_TURN = 12, 28, 5
PALM_UPS_APART, LONGEST_WAIT = 1 * RATE, 30 * RATE


class Span(NamedTuple):
    """From one sample up to another."""

    start: int
    end: int


def twists(acceleration: np.ndarray) -> list[Span]:
    """Return the runs of movement along x that start with fitting runs along y and z."""
    # Until there are 70 samples, the mean is of those that there are.
    counts = np.arange(1, len(acceleration) + 1).clip(max=MEAN_OF)[:, None]
    away = np.abs(acceleration - trailing_sums(acceleration, MEAN_OF) / counts)
    smooth = ndimage.convolve1d(np.where(away < FLOOR, 0, away), np.ones(SMOOTHED) / SMOOTHED, 0)
    along_x, *others = map(_fitting_runs, smooth.T, WIDTHS, SUMS)
    found = []
    for run in along_x:
        near = ([one.start for one in own if abs(one.start - run.start) < RATE] for own in others)
        if any(np.std([run.start, *starts]) < MOST_SD_OF_STARTS for starts in product(*near)):
            found.append(run)
    return found


def palm_ups(rotation: np.ndarray) -> list[Span]:
    """Return the quick turns about the forearm alone. The wrist is not known, so either way."""
    roll, *others = np.abs(trailing_sums(rotation, SUMMED)).T
    return spaced((roll > LEAST_ROLL) & (np.maximum(*others) < MOST_OTHER_TURN))


def spaced(is_palm_up: np.ndarray) -> list[Span]:
    """Return the summed samples of each palm-up that comes over a second after the last."""
    found: list[Span] = []
    for last in np.flatnonzero(is_palm_up).tolist():
        if not found or last + 1 - found[-1].end > PALM_UPS_APART:
            found.append(Span(max(0, last + 1 - SUMMED), last + 1))
    return found


def doses(twisted: list[Span], turned: Iterable[Span]) -> Iterator[tuple[Span, Span]]:
    """Yield each palm-up that is the first after a twist and within 30 s of it, with the twist."""
    used = None
    for palm_up in turned:
        twist = max((one for one in twisted if one.start + RATE <= palm_up.start), default=None)
        if twist and twist != used and palm_up.start - twist.end <= LONGEST_WAIT:
            used = twist
            yield twist, palm_up


def trailing_sums(samples: np.ndarray, count: int) -> np.ndarray:
    """Return the sum of each sample and those before it, `count` in all."""
    return ndimage.convolve1d(
        samples.astype(float), np.ones(count), 0, mode="constant", origin=-(count // 2)
    )


def runs(is_on: np.ndarray) -> list[Span]:
    edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    return [Span(*pair) for pair in edges.reshape(-1, 2).tolist()]


def _fitting_runs(away: np.ndarray, widths: tuple[int, int], sums: tuple[int, int]) -> list[Span]:
    return [
        run
        for run in runs(away > 0)
        if widths[0] < run.end - run.start < widths[1]
        and sums[0] < away[run.start : run.end].sum() < sums[1]
    ]
