"""Puts a sensor's readings on an even grid of time, and leaves its gaps empty."""

import numpy as np

from ingest.audio.spans import MOTION_RATE
from ingest.sensors.formats.columns import FAST
from ingest.sensors.formats.readings import Readings

# In microseconds. Across a longer gap than this, nothing is made up.
LONGEST_GAP = {"heart_rate": 90 * 10**6, "battery": 1800 * 10**6} | dict.fromkeys(FAST, 500_000)


def resampled(parts: list[Readings], start: int, steps: int, rate: int = MOTION_RATE) -> np.ndarray:
    """Resample readings to `steps` rows, `rate` a second, from `start` in microseconds.

    A row is the mean of its readings, or for a slower sensor lies on a line between its neighbours.
    """
    step = 10**6 / rate
    times, first = np.unique(
        np.concatenate([part.times for part in parts]) - start, return_index=True
    )
    values = np.concatenate([part.values for part in parts])[first].astype(float)
    middles = (np.arange(steps) + 0.5) * step
    result = np.column_stack([np.interp(middles, times, column) for column in values.T])
    edges = np.searchsorted(times, np.arange(steps + 1) * step)
    counts = np.diff(edges)
    sums = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    result[counts > 1] = np.diff(sums[edges], axis=0)[counts > 1] / counts[counts > 1, None]
    around = np.concatenate([[-np.inf], times, [np.inf]])
    after = np.searchsorted(times, middles) + 1
    longest = LONGEST_GAP[parts[0].sensor]
    bridged = (around[after] - around[after - 1] <= longest) | (counts > 1)
    nearest = np.minimum(around[after] - middles, middles - around[after - 1])
    held = nearest <= (step / 2 if parts[0].sensor in FAST else longest / 2)
    result[~bridged & held] = values[
        np.where(around[after] - middles == nearest, after - 1, after - 2)[~bridged & held]
    ]
    result[~bridged & ~held] = np.nan
    return result.astype(np.float32)
