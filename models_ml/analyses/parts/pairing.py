"""Finds what an analysis said about the time of each reference value."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Adds

# The share of a reference's time that values must speak for. A count is never scaled up, so it
# needs nearly all.
LEAST_COVERED = {Adds.SUM: 0.95, Adds.EVENTS: 0.95, Adds.MEAN: 0.5, Adds.WHOLE: 0.5}
# A reading at one moment stands for this many seconds before it, as a chest band's does.
MOMENT_S = 1


class Series(NamedTuple):
    """Values of one metric and one participant, as arrays."""

    start: np.ndarray
    end: np.ndarray
    value: np.ndarray
    quality: np.ndarray

    @classmethod
    def of(cls, rows: Iterable[tuple[float, ...]]) -> "Series":
        return cls(*np.fromiter(rows, (float, 4)).T)

    def over(self, gate: float) -> "Series":
        return Series(*(column[self.quality >= gate] for column in self))


def estimates(adds: Adds, values: Series, measured: Series, references: Series) -> np.ndarray:
    """Return the figure for each reference's time, or NaN where too little of it has values.

    `measured` is where the analysis could tell, which for anything but events is `values`.
    """
    if not len(measured.start):
        return np.full(len(references.start), np.nan)
    start = np.where(references.end > references.start, references.start, references.end - MOMENT_S)
    end = references.end
    if adds == Adds.WHOLE:
        return _of_the_same_span(values, start, end)
    covered = _integral(*_joined(measured), 1, start, end) / (end - start)
    if adds == Adds.EVENTS:
        onsets = np.sort(values.start)
        found = (np.searchsorted(onsets, end) - np.searchsorted(onsets, start)).astype(float)
    elif adds == Adds.SUM:
        each_second = values.value / np.maximum(values.end - values.start, 1e-6)
        found = _integral(values.start, values.end, each_second, start, end)
    else:
        seconds = _integral(values.start, values.end, 1, start, end)
        found = _integral(values.start, values.end, values.value, start, end) / seconds.clip(1e-6)
    return np.where(covered >= LEAST_COVERED[adds] - 1e-6, found, np.nan)


def _of_the_same_span(values: Series, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Take the value that shares the most time with each, if that is much of both."""
    shared = np.minimum(end[:, None], values.end) - np.maximum(start[:, None], values.start)
    best = shared.argmax(axis=1)
    longer = np.maximum(end - start, (values.end - values.start)[best])
    is_same = shared.max(axis=1) >= LEAST_COVERED[Adds.WHOLE] * longer
    return np.where(is_same, values.value[best], np.nan)


def _joined(series: Series) -> tuple[np.ndarray, np.ndarray]:
    """Return starts and ends that cover the same time, with no overlap."""
    order = np.argsort(series.start)
    start, end = series.start[order], np.maximum.accumulate(series.end[order])
    return np.maximum(start, np.r_[start[0], end[:-1]]), end


def _integral(
    starts: np.ndarray,
    ends: np.ndarray,
    heights: np.ndarray | float,
    since: np.ndarray,
    until: np.ndarray,
) -> np.ndarray:
    """Return, for each time from `since` to `until`, the sum of height times seconds shared."""
    heights = np.broadcast_to(heights, starts.shape)
    edges, steps = np.r_[starts, ends], np.r_[heights, -heights]
    order = np.argsort(edges, kind="stable")
    edges, levels = edges[order], np.cumsum(steps[order])
    totals = np.r_[0, np.cumsum(levels[:-1] * np.diff(edges))]
    return np.interp(until, edges, totals) - np.interp(since, edges, totals)
