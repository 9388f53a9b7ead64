"""Puts sensor readings on the time line of a recording."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

import numpy as np

from ingest.audio.spans import MOTION_RATE, RATE, Span
from ingest.models import Recording
from ingest.sensors.chunks import load
from ingest.sensors.formats.columns import MOTION
from ingest.sensors.formats.table import Readings, microseconds

STEP = 10**6 // MOTION_RATE
# Across a longer gap than this, nothing is made up.
LONGEST_GAP = {"heart_rate": 90 * 10**6, "battery": 1800 * 10**6} | dict.fromkeys(MOTION, 500_000)


def at_20_hz(recording: Recording, span: Span) -> dict[str, np.ndarray]:
    """Return each sensor's readings in a span, as a row for each 50 ms. NaN is a gap."""
    start = recording.time_at(span.start)
    end = recording.time_at(span.end)
    if start is None or end is None or recording.clock_is_impossible:
        return {}
    near = recording.participant.sensor_chunks.filter(
        started_at__gt=start - timedelta(minutes=90), started_at__lt=end + timedelta(minutes=30)
    )
    parts = defaultdict(list)
    for chunk in near.order_by("started_at"):
        reach = timedelta(microseconds=LONGEST_GAP[chunk.sensor])
        if chunk.started_at < end + reach and chunk.ended_at > start - reach:
            parts[chunk.sensor].append(load(chunk))
    steps = -(-span.length * MOTION_RATE // RATE)
    found = {sensor: resampled(own, microseconds(start), steps) for sensor, own in parts.items()}
    return {sensor: values for sensor, values in found.items() if not np.isnan(values).all()}


def motion_of(recording: Recording, span: Span) -> np.ndarray:
    """Return motion at 20 Hz: accelerometer x, y, z in m/s², then gyroscope x, y, z in rad/s."""
    found = at_20_hz(recording, span)
    nothing = np.full((-(-span.length * MOTION_RATE // RATE), 3), np.nan, np.float32)
    return np.hstack([found.get(sensor, nothing) for sensor in MOTION])


def resampled(parts: list[Readings], start: int, steps: int) -> np.ndarray:
    """Resample readings to `steps` rows at 20 Hz, from `start` in microseconds.

    A row is the mean of its readings, or for a slower sensor lies on a line between its neighbours.
    """
    times, first = np.unique(
        np.concatenate([part.times for part in parts]) - start, return_index=True
    )
    values = np.concatenate([part.values for part in parts])[first].astype(float)
    middles = (np.arange(steps) + 0.5) * STEP
    result = np.column_stack([np.interp(middles, times, column) for column in values.T])
    edges = np.searchsorted(times, np.arange(steps + 1) * STEP)
    counts = np.diff(edges)
    sums = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    result[counts > 1] = np.diff(sums[edges], axis=0)[counts > 1] / counts[counts > 1, None]
    around = np.concatenate([[-np.inf], times, [np.inf]])
    after = np.searchsorted(times, middles) + 1
    longest = LONGEST_GAP[parts[0].sensor]
    bridged = (around[after] - around[after - 1] <= longest) | (counts > 1)
    nearest = np.minimum(around[after] - middles, middles - around[after - 1])
    held = nearest <= (STEP / 2 if parts[0].sensor in MOTION else longest / 2)
    result[~bridged & held] = values[
        np.where(around[after] - middles == nearest, after - 1, after - 2)[~bridged & held]
    ]
    result[~bridged & ~held] = np.nan
    return result.astype(np.float32)


def for_drawing(recording: Recording, span: Span) -> dict[str, Any]:
    """Return a span's readings for the fine page, with no clock time, since annotators get it."""
    drawn: dict[str, Any] = {"rate": MOTION_RATE}
    for sensor, values in at_20_hz(recording, span).items():
        rows = values.astype(float).round(3).tolist()
        drawn[sensor] = [None if np.isnan(row[0]) else row for row in rows]
    return drawn
