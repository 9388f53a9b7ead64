"""Turns decoded audio and sensor readings into the blocks that an analysis takes."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from ingest.audio.spans import RATE
from ingest.sensors.formats.readings import Readings
from ingest.sensors.formats.resampling import LONGEST_GAP, resampled
from models_ml.analyses.interface import Block

SENSOR_BLOCK_S = 120
# Readings this far outside a block still decide its first and last rows.
REACH = 2 * LONGEST_GAP["accelerometer"]
# A sensor is too slow where two thirds of this many intervals are, so lost readings do not count.
JUDGED_INTERVALS = 31


def audio_blocks(start: float, samples: Iterable[np.ndarray], rate: int) -> Iterator[Block]:
    """Yield one unbroken stretch of 16 kHz audio, given as floats from -1 to 1, at `rate`."""
    given = 0
    for part in samples if rate == RATE else _at_rate(samples, rate):
        if len(part):
            yield Block(start + given / rate, rate, part)
            given += len(part)


def _at_rate(samples: Iterable[np.ndarray], rate: int) -> Iterator[np.ndarray]:
    stream = soxr.ResampleStream(RATE, rate, 1, "float32")
    yield from map(stream.resample_chunk, samples)
    yield stream.resample_chunk(np.zeros(0, np.float32), last=True)


def quick_enough(readings: Readings, least_rate: int) -> Readings:
    """Leave out the readings of times in which a sensor gave fewer than `least_rate` a second."""
    is_slow = np.diff(readings.times) * least_rate > 10**6
    if not is_slow.any():
        return readings
    padded = np.pad(is_slow, JUDGED_INTERVALS // 2, mode="symmetric")
    is_kept = np.convolve(padded, np.ones(JUDGED_INTERVALS), "valid") < 2 / 3 * JUDGED_INTERVALS
    return readings.where(np.append(is_kept, is_kept[-1]))


def motion_blocks(
    acceleration: Iterable[Readings], rotation: Iterable[Readings], rate: int, origin: int = 0
) -> Iterator[Block]:
    """Yield motion at `rate` wherever there is acceleration, in seconds from `origin`.

    Each sensor's readings come in order of time. `origin` is in microseconds, as their times are.
    """
    return _sensor_blocks([_Track(acceleration), _Track(rotation)], rate, origin)


def piezo_blocks(readings: Iterable[Readings], rate: int, origin: int = 0) -> Iterator[Block]:
    """Yield a piezo sensor's signal, as `motion_blocks` does motion.

    It keeps the sensor's own resolution, by which a flickering last bit is told from a movement.
    """
    track = _Track(readings)
    for block in _sensor_blocks([track], rate, origin):
        samples, levels = block.samples[:, 0].astype(float), track.levels
        if len(levels) > 1:
            step = np.diff(levels).min()
            samples = levels[0] + np.round((samples - levels[0]) / step) * step
        yield block._replace(samples=samples.astype(np.float32))


def _sensor_blocks(tracks: list["_Track"], rate: int, origin: int) -> Iterator[Block]:
    """Yield the tracks' columns side by side, wherever the first track has readings."""
    length = SENSOR_BLOCK_S * 10**6
    start = -(2**62)
    while (first := tracks[0].first_from(start)) is not None:
        start = first - (first - origin) % length
        rows = np.hstack([one.rows(start, length, rate) for one in tracks])
        present = np.isfinite(rows[:, :3]).all(axis=1)
        edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
        for begin, end in edges.reshape(-1, 2).tolist():
            yield Block((start - origin) / 1e6 + begin / rate, rate, rows[begin:end])
        start += length


class _Track:
    """One sensor's readings, of which only those near the present block are held."""

    def __init__(self, parts: Iterable[Readings]) -> None:
        self._coming = (part for part in parts if len(part.times))
        self._held: list[Readings] = []
        self._near: list[Readings] = []

    @property
    def levels(self) -> np.ndarray:
        """The different values among the readings from which `rows` were last made, in order."""
        return np.unique(np.concatenate([part.values for part in self._near])).astype(float)

    def first_from(self, time: int) -> int | None:
        """Return the time of the first reading from this time on, if there is one."""
        self._hold(time, time)
        later = (part.times[np.searchsorted(part.times, time) :] for part in self._held)
        return min((int(times[0]) for times in later if len(times)), default=None)

    def rows(self, start: int, length: int, rate: int) -> np.ndarray:
        """Return the readings of a stretch of time, with NaN in gaps."""
        self._hold(start, start + length)
        bounds = start - REACH, start + length + REACH
        near = [part.where(slice(*np.searchsorted(part.times, bounds))) for part in self._held]
        steps = length * rate // 10**6
        self._near = [part for part in near if len(part.times)]
        if self._near:
            return resampled(self._near, start, steps, rate)
        return np.full((steps, 3), np.nan, np.float32)

    def _hold(self, start: int, end: int) -> None:
        """Drop the parts that end before `start`, and take more until one begins after `end`."""
        while True:
            self._held = [part for part in self._held if part.times[-1] >= start - REACH]
            if self._held and self._held[-1].times[0] > end + REACH:
                return
            if (part := next(self._coming, None)) is None:
                return
            self._held.append(part)
