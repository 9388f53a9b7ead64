"""Tells a device that lies on a table from a person who keeps still."""

from collections.abc import Iterable, Iterator

import numpy as np

from models_ml.analyses.interface import Value

# The usual test of non-wear in accelerometry: an SD under 13 mg on every axis, for half an hour.
STILL_SD = 0.13
IDLE_S = 30 * 60
# For a device that records in turns, the recorded time adds up across gaps no longer than this.
LONGEST_GAP_S = 15 * 60
# The metric of a still window, until it is known how long the stillness lasts.
STILL = "still"


def is_still(acceleration: np.ndarray) -> bool:
    """Say whether a window holds no more than a sensor's own noise."""
    return bool(acceleration.std(axis=0).max() < STILL_SD)


def with_idle_time_marked(windows: Iterable[Value], metric: str) -> Iterator[Value]:
    """Yield each window, the still ones as `metric`, with quality 0 throughout a long stillness."""
    waiting: list[Value] = []
    still_s = last_end = 0.0
    for window in windows:
        if window.metric != STILL or window.start_s - last_end > LONGEST_GAP_S:
            yield from waiting
            waiting, still_s = [], 0.0
        last_end = window.end_s
        if window.metric != STILL:
            yield window
            continue
        waiting.append(window._replace(metric=metric))
        still_s += window.end_s - window.start_s
        if still_s >= IDLE_S:
            yield from (one._replace(quality=0.0) for one in waiting)
            waiting = []
    yield from waiting
