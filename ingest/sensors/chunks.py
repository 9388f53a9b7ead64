"""Writes and reads sensor readings in storage, an hour to a file."""

import hashlib
import io
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from ingest.models import SensorChunk, SensorFile
from ingest.sensors.formats.columns import GRAVITY
from ingest.sensors.formats.readings import HOUR, Readings, moment_of
from ingest.sensors.formats.resampling import LONGEST_GAP
from ingest.sensors.formats.units import shows_gravity

FORMAT_VERSION = 1
MINUTE = 60 * 10**6
# The usual test of wear for wrist sensors: under 13 thousandths of g on two axes.
STILL_UNDER = 0.013 * GRAVITY
FEWEST_IN_A_MINUTE = 10
# Added to the place of readings that came while another device's were there.
SECOND = "second"


def write_chunks(file: SensorFile, readings: Readings) -> Iterator[SensorChunk]:
    """Write the readings' files, and yield their rows for the caller to save."""
    for part in _split(readings, HOUR):
        buffer = io.BytesIO()
        steps = np.diff(part.times, prepend=0)  # These compress far better than the times.
        np.savez_compressed(buffer, format_version=FORMAT_VERSION, steps=steps, values=part.values)
        digest = hashlib.sha256(buffer.getvalue()).hexdigest()
        folder = f"studies/{file.study_id}/sensors/{file.participant_id}"
        key = f"{folder}/{file.pk}-{part.sensor}{part.place.replace(' ', '_')}-{digest[:24]}.npz"
        default_storage.save(key, ContentFile(buffer.getvalue()))
        idle = list(_idle_by_minute(part))
        yield SensorChunk(
            file=file,
            participant_id=file.participant_id,
            sensor=part.sensor,
            place=part.place,
            has_gravity=part.has_gravity,
            started_at=moment_of(part.times[0]),
            ended_at=moment_of(part.times[-1]),
            count=len(part.times),
            key=key,
            sha256=digest,
            last_value=float(part.values[-1, 0]),
            minutes=len(idle),
            idle_minutes=sum(idle),
        )


def load(chunk: SensorChunk) -> Readings:
    with default_storage.open(chunk.key) as file:
        arrays = np.load(io.BytesIO(file.read()), allow_pickle=False)
    values, has_gravity = arrays["values"], chunk.has_gravity
    if has_gravity is None and chunk.sensor == "accelerometer":
        has_gravity = shows_gravity(values)
    times = arrays["steps"].cumsum()
    return Readings(chunk.sensor, times, values, place=chunk.place, has_gravity=has_gravity)


def covered_by(readings: Readings, times: np.ndarray) -> np.ndarray:
    """Say which readings lie at one of these times, or between two with no gap between them."""
    if not len(times):
        return np.zeros(len(readings.times), bool)
    before = np.searchsorted(times, readings.times, side="right") - 1
    after = np.searchsorted(times, readings.times)
    gaps = times[after.clip(max=len(times) - 1)] - times[before.clip(0)]
    return (before >= 0) & (after < len(times)) & (gaps <= LONGEST_GAP[readings.sensor])


def _split(readings: Readings, length: int) -> Iterator[Readings]:
    edges = np.flatnonzero(np.diff(readings.times // length, prepend=-1, append=-1)).tolist()
    return (readings.where(slice(start, end)) for start, end in pairwise(edges))


def _idle_by_minute(readings: Readings) -> Iterator[bool]:
    for minute in _split(readings, MINUTE):
        if readings.sensor == "heart_rate":
            yield not minute.values.any()
        elif readings.sensor == "accelerometer" and len(minute.times) >= FEWEST_IN_A_MINUTE:
            yield bool((minute.values.std(axis=0) < STILL_UNDER).sum() >= 2)
