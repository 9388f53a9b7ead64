"""Puts sensor readings on the time line of a recording."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ingest.adherence.intervals import union
from ingest.audio.spans import MOTION_RATE, RATE, Span
from ingest.models import Recording, SensorChunk
from ingest.sensors.chunks import covered_by, load
from ingest.sensors.formats.columns import MOTION, SENSORS
from ingest.sensors.formats.readings import Readings, microseconds
from ingest.sensors.formats.resampling import LONGEST_GAP, resampled
from ingest.sensors.formats.sensor_logger import is_microphone, place_of

# A device's stream is passed over for one that covers this much more of a recording.
FAR_MORE = 1.25
# What the fine page shows.
DRAWN = (*MOTION, "heart_rate", "battery")


def at_20_hz(
    recording: Recording, span: Span, sensors: Collection[str] = SENSORS
) -> dict[str, np.ndarray]:
    """Return each sensor's readings in a span, as a row for each 50 ms. NaN is a gap."""
    start = recording.time_at(span.start)
    end = recording.time_at(span.end)
    if start is None or end is None:
        return {}
    steps = -(-span.length * MOTION_RATE // RATE)
    found = {}
    for sensor, own in chosen_chunks(recording).items():
        reach = timedelta(microseconds=LONGEST_GAP[sensor])
        near = [one for one in own if one.started_at < end + reach and one.ended_at > start - reach]
        if near and sensor in sensors:
            found[sensor] = resampled(unmixed(near), microseconds(start), steps)
    return {sensor: values for sensor, values in found.items() if not np.isnan(values).all()}


def chosen_chunks(recording: Recording) -> dict[str, list[SensorChunk]]:
    """Return, for each sensor, the chunks of the one stream that goes with a recording.

    A stream is one device's, with gravity or without. That of the device that recorded is
    preferred, or else the watch's, and then one with gravity.
    """
    start, end = recording.started_at, recording.time_at(recording.samples)
    if start is None or end is None or recording.clock_is_impossible:
        return {}
    near = recording.participant.sensor_chunks.filter(
        started_at__gt=start - timedelta(minutes=90), started_at__lt=end + timedelta(minutes=30)
    )
    streams: dict[str, dict[tuple[str, bool], list[SensorChunk]]] = defaultdict(dict)
    for chunk in near.order_by("pk"):
        key = chunk.place, chunk.has_gravity is not False
        streams[chunk.sensor].setdefault(key, []).append(chunk)
    home = place_of(recording.name) if is_microphone(recording.name) else "watch"
    return {sensor: best_stream(own, home, start, end) for sensor, own in streams.items()}


def acceleration_stream(recording: Recording) -> tuple[str, bool | None]:
    """Return the place of the acceleration that goes with a recording, and if it has gravity."""
    own = chosen_chunks(recording).get("accelerometer", [])
    known = {chunk.has_gravity for chunk in own}
    return own[0].place if own else "", known.pop() if len(known) == 1 else None


def best_stream(
    streams: dict[tuple[str, bool], list[SensorChunk]], home: str, start: datetime, end: datetime
) -> list[SensorChunk]:
    """Choose among streams, by place and gravity. `home` is the place that is preferred."""

    def seconds(own: list[SensorChunk]) -> float:
        reach = LONGEST_GAP[own[0].sensor] / 2e6
        spans = union(
            (c.started_at.timestamp() - reach, c.ended_at.timestamp() + reach) for c in own
        )
        return sum(max(0, min(b, end.timestamp()) - max(a, start.timestamp())) for a, b in spans)

    covered = {key: seconds(own) for key, own in streams.items()}
    rivals = [key for key in streams if FAR_MORE * covered[key] >= max(covered.values())]
    return streams[max(rivals, key=lambda key: (key[0] == home, key[0] in ("", "watch"), key[1]))]


def unmixed(near: list[SensorChunk]) -> list[Readings]:
    """Load chunks. Where two overlap, as release 0.1 allowed, only the earlier stored counts."""
    parts = list(map(load, near))
    # What release 0.1 stored shows only now whether it has gravity.
    if any(part.has_gravity for part in parts):
        parts = [part for part in parts if part.has_gravity]
    for later, part in enumerate(parts):
        for earlier in parts[:later]:
            if len(part.times) and len(earlier.times) and _overlap(part, earlier):
                part = parts[later] = part.where(~covered_by(part, earlier.times))
    return parts


def _overlap(one: Readings, other: Readings) -> bool:
    return bool(one.times[0] <= other.times[-1] and other.times[0] <= one.times[-1])


def motion_of(recording: Recording, span: Span) -> np.ndarray:
    """Return motion at 20 Hz: accelerometer x, y, z in m/s², then gyroscope x, y, z in rad/s."""
    found = at_20_hz(recording, span, MOTION)
    nothing = np.full((-(-span.length * MOTION_RATE // RATE), 3), np.nan, np.float32)
    return np.hstack([found.get(sensor, nothing) for sensor in MOTION])


def for_drawing(recording: Recording, span: Span) -> dict[str, Any]:
    """Return a span's readings for the fine page, with no clock time, since annotators get it."""
    drawn: dict[str, Any] = {"rate": MOTION_RATE}
    for sensor, values in at_20_hz(recording, span, DRAWN).items():
        rows = values.astype(float).round(3).tolist()
        drawn[sensor] = [None if np.isnan(row[0]) else row for row in rows]
    return drawn
