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
from ingest.sensors.formats.table import Readings, moment_of

FORMAT_VERSION = 1
MINUTE, HOUR = 60 * 10**6, 3600 * 10**6
# The usual test of wear for wrist sensors: under 13 thousandths of g on two axes.
STILL_UNDER = 0.013 * GRAVITY
FEWEST_IN_A_MINUTE = 10


def write_chunks(file: SensorFile, readings: Readings) -> Iterator[SensorChunk]:
    """Write the readings' files, and yield their rows for the caller to save."""
    for part in _split(readings, HOUR):
        buffer = io.BytesIO()
        steps = np.diff(part.times, prepend=0)  # These compress far better than the times.
        np.savez_compressed(buffer, format_version=FORMAT_VERSION, steps=steps, values=part.values)
        digest = hashlib.sha256(buffer.getvalue()).hexdigest()
        folder = f"studies/{file.study_id}/sensors/{file.participant_id}"
        key = f"{folder}/{file.pk}-{part.sensor}-{digest[:24]}.npz"
        default_storage.save(key, ContentFile(buffer.getvalue()))
        idle = list(_idle_by_minute(part))
        yield SensorChunk(
            file=file,
            participant_id=file.participant_id,
            sensor=part.sensor,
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
    return Readings(chunk.sensor, arrays["steps"].cumsum(), arrays["values"])


def _split(readings: Readings, length: int) -> Iterator[Readings]:
    edges = np.flatnonzero(np.diff(readings.times // length, prepend=-1, append=-1)).tolist()
    return (readings.where(slice(start, end)) for start, end in pairwise(edges))


def _idle_by_minute(readings: Readings) -> Iterator[bool]:
    for minute in _split(readings, MINUTE):
        if readings.sensor == "heart_rate":
            yield not minute.values.any()
        elif readings.sensor == "accelerometer" and len(minute.times) >= FEWEST_IN_A_MINUTE:
            yield bool((minute.values.std(axis=0) < STILL_UNDER).sum() >= 2)
