"""Finds the times in a device's battery readings in which it was running down."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

HOUR = 3600
# A gauge can waver by a point. A greater rise is charging, as is one that lasts.
CHARGING_RISE, LONGEST_WAVER = 1.5, HOUR / 3
# On a charger, a full battery drifts down a point or two.
NEARLY_FULL = 98
# A gap is this many of the device's usual intervals, within these limits.
GAP_INTERVALS, SHORTEST_GAP, LONGEST_GAP = 4, HOUR / 2, 2 * HOUR
# A fall of more than a coarse gauge's step, on top of this drain, is a reset or another device.
LARGEST_STEP, FASTEST_DRAIN = 5, 100
SHORTEST_DISCHARGE = HOUR / 2


class Fall(NamedTuple):
    """The points of charge that were lost between two Unix times."""

    start: float
    end: float
    points: float


def falls_in(times: np.ndarray, levels: np.ndarray) -> Iterator[Fall]:
    """Cut each discharge into falls of an hour or so. Times are in seconds, and in order.

    A fall begins and ends where the level steps down. So whole-percent steps do not bias it, and
    the level hours on a charger, or at empty, are left out.
    """
    for steps in _discharges(times, levels):
        if len(steps) < 2 or steps[-1][0] - steps[0][0] < SHORTEST_DISCHARGE:
            continue
        cuts = [steps[0]]
        for step in steps[1:-1]:
            if min(step[0] - cuts[-1][0], steps[-1][0] - step[0]) >= HOUR:
                cuts.append(step)
        for (start, before), (end, after) in pairwise([*cuts, steps[-1]]):
            yield Fall(start, end, before - after)


def _discharges(times: np.ndarray, levels: np.ndarray) -> Iterator[list[tuple[float, float]]]:
    """Yield the time and level of each new low, from one charge or gap to the next."""
    if len(times) < 2:
        return
    intervals = np.diff(times)
    gap = np.clip(GAP_INTERVALS * np.median(intervals), SHORTEST_GAP, LONGEST_GAP)
    is_jump = -np.diff(levels) > LARGEST_STEP + FASTEST_DRAIN * intervals / HOUR
    is_break = (intervals > gap) | is_jump
    changed = np.flatnonzero(is_break | (np.diff(levels) != 0))
    steps: list[tuple[float, float]] = []
    lowest, risen_at = float(levels[0]), math.inf
    rows = times[changed + 1].tolist(), levels[changed + 1].tolist(), is_break[changed].tolist()
    for time, level, breaks in zip(*rows, strict=True):
        if breaks or level > lowest + CHARGING_RISE or time - risen_at > LONGEST_WAVER:
            yield steps
            steps, lowest = [], level
        elif level < min(lowest, NEARLY_FULL):
            steps.append((time, level))
        lowest = min(lowest, level)
        risen_at = min(risen_at, time) if level > lowest else math.inf
    yield steps
