"""One sensor's readings: in memory, or spooled to disk so that a table can be of any length."""

import io
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from studyapp.errors import Refusal
from studyapp.times import EPOCH

HOUR = 3600 * 10**6
# Anything earlier is counted from the start of the file, and not from 1970.
EARLIEST_CLOCK = 10**14
MOST_IN_AN_HOUR = 4_000_000
SORTED_AT_ONCE = 2**18
KEPT_IN_MEMORY = 2**20
SAMPLED_BLOCKS, SAMPLED_FROM_EACH = 64, 2**12


@dataclass(frozen=True)
class Readings:
    """One sensor's readings.

    Values are in m/s², rad/s, beats a minute or percent, with a column for each of x, y and z.
    Those of a piezo sensor are as it gave them.
    """

    sensor: str
    times: np.ndarray  # Microseconds, rising.
    values: np.ndarray
    came_in_g: bool = False
    # "watch" or "headphones", where an app says that it was not the phone's own sensor.
    place: str = ""
    has_gravity: bool | None = None

    @property
    def is_relative(self) -> bool:
        """Whether its times count from the start of the file, and not from 1970."""
        return bool(self.times[-1] < EARLIEST_CLOCK)

    def where(self, chosen: np.ndarray | slice) -> "Readings":
        return replace(self, times=self.times[chosen], values=self.values[chosen])


@dataclass
class SensorContents:
    """The readings in a file, and what its sender should know."""

    readings: list[Readings] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What was not read since Tussis has no use for it, and why.
    passed_over: list[str] = field(default_factory=list)
    # What should have been read and could not be. The file is kept for as long as there is any.
    faults: list[str] = field(default_factory=list)


def microseconds(moment: datetime) -> int:
    """Return a moment as microseconds since 1970."""
    return (moment - EPOCH) // timedelta(microseconds=1)


def moment_of(time: int) -> datetime:
    """Return microseconds since 1970 as a moment in UTC."""
    return EPOCH + timedelta(microseconds=int(time))


class Block(NamedTuple):
    """Some rows of a table: their times, and a row of values for each."""

    times: np.ndarray
    values: np.ndarray

    def where(self, chosen: np.ndarray | slice) -> "Block":
        return Block(self.times[chosen], self.values[chosen])


class _Spooled(NamedTuple):
    offset: int
    rows: int
    first: int
    last: int


class Spool:
    """Blocks of rows in a temporary file with no name, in the order in which they came."""

    def __init__(self, width: int, folder: Path | None = None) -> None:
        self.width = width
        self.rows = 0
        self._folder = folder
        where = str(folder) if folder else None
        self._file = tempfile.SpooledTemporaryFile(KEPT_IN_MEMORY, dir=where)  # noqa: SIM115
        self._blocks: list[_Spooled] = []

    def __del__(self) -> None:
        self._file.close()

    def __iter__(self) -> Iterator[Block]:
        return map(self._read, self._blocks)

    @property
    def first(self) -> int:
        return min(block.first for block in self._blocks)

    @property
    def last(self) -> int:
        return max(block.last for block in self._blocks)

    def add(self, block: Block) -> None:
        if rows := len(block.times):
            offset = self._file.seek(0, io.SEEK_END)
            self._file.write(block.times.astype(np.int64).tobytes())
            self._file.write(block.values.astype(np.float32).tobytes())
            self._blocks.append(
                _Spooled(offset, rows, int(block.times.min()), int(block.times.max()))
            )
            self.rows += rows

    def changed(self, change: Callable[[Block], Block], width: int = 0) -> "Spool":
        """Return a new spool, of each block as `change` returns it."""
        spool = Spool(width or self.width, self._folder)
        for block in self:
            spool.add(change(block))
        return spool

    def sample(self) -> np.ndarray:
        """Return the values in runs of rows from all through the spool."""
        chosen = self._blocks[:: -(-len(self._blocks) // SAMPLED_BLOCKS)]
        rows = SAMPLED_BLOCKS * SAMPLED_FROM_EACH // len(chosen)
        return np.concatenate([self._read(block).values[:rows].copy() for block in chosen])

    def between(self, start: int, end: int) -> Block:
        """Return the rows from `start` to just before `end`, in order of time."""
        near = (self._read(one) for one in self._blocks if one.first < end and one.last >= start)
        parts = [block.where((block.times >= start) & (block.times < end)) for block in near]
        parts = parts or [Block(np.zeros(0, np.int64), np.zeros((0, self.width), np.float32))]
        whole = Block(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
        del parts
        if (np.diff(whole.times) >= 0).all():
            return whole
        return whole.where(np.argsort(whole.times, kind="stable"))

    def in_order(self) -> Iterator[Block]:
        """Return all the rows in order of time, whole hours of the clock at once."""
        counts: Counter[int] = Counter()
        for block in self:
            hours, rows = np.unique(block.times // HOUR, return_counts=True)
            counts.update(dict(zip(hours.tolist(), rows.tolist(), strict=True)))
        if max(counts.values()) > MOST_IN_AN_HOUR:
            raise Refusal(f"it has over {MOST_IN_AN_HOUR:,} readings in one hour.")
        starts, held = [], SORTED_AT_ONCE
        for hour, count in sorted(counts.items()):
            if (held := held + count) > SORTED_AT_ONCE:
                starts.append(hour * HOUR)
                held = count
        return map(self.between, starts, [*starts[1:], self.last + 1])

    def _read(self, block: _Spooled) -> Block:
        self._file.seek(block.offset)
        times = np.frombuffer(self._file.read(8 * block.rows), np.int64)
        values = np.frombuffer(self._file.read(4 * self.width * block.rows), np.float32)
        return Block(times, values.reshape(block.rows, self.width))


@dataclass(frozen=True)
class Stream:
    """The readings of one sensor in one table, however many."""

    sensor: str
    spool: Spool
    came_in_g: bool = False
    place: str = ""
    has_gravity: bool | None = None

    def changed(self, change: Callable[[Block], Block]) -> "Stream":
        return replace(self, spool=self.spool.changed(change))

    def shifted(self, later: int) -> "Stream":
        return self.changed(lambda block: Block(block.times + later, block.values))

    def as_on_android(self) -> "Stream":
        """Reverse the signs that Apple gives to acceleration."""
        if self.sensor != "accelerometer":
            return self
        return self.changed(lambda block: Block(block.times, -block.values))

    def parts(self) -> Iterator[Readings]:
        """Return the readings in order of time, whole hours of the clock at once."""
        return map(self._readings, self.spool.in_order())

    def whole(self) -> Readings:
        return self._readings(self.spool.between(self.spool.first, self.spool.last + 1))

    def _readings(self, block: Block) -> Readings:
        return Readings(self.sensor, *block, self.came_in_g, self.place, self.has_gravity)
