"""Reads one table of readings, a block of rows at a time."""

import math
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ingest.sensors.formats.clocks import Clock
from ingest.sensors.formats.columns import FAST, HALVES, MOTION, SENSORS, is_redundant, meanings
from ingest.sensors.formats.headers import find_sensor_table, plain_table, sole_source
from ingest.sensors.formats.readings import Block, Readings, SensorContents, Spool, Stream
from ingest.sensors.formats.units import in_our_units, with_gravity
from studyapp.errors import Refusal
from studyapp.tables.cells import tidy
from studyapp.tables.reading import Row, Table, column_key
from studyapp.tables.text import Source

FIRST_ROWS, BLOCK_ROWS = 2000, 2**15
# More bad rows than both of these are no accident, so the file is kept to be read again.
FEW_ROWS, SMALL_SHARE = 10, 0.01
MISSING = ("", "na", "n/a", "null", "none", "unknown", "-")


@dataclass(frozen=True)
class TableOptions:
    """What is known of a table from outside it."""

    zone: ZoneInfo
    start: datetime | None = None
    # The study's own headings, as `read_mapping` takes them.
    columns: str = ""
    scratch: Path | None = None


@dataclass
class TableStreams:
    """The streams in a table. Gravity alone is among them, as the sensor "gravity"."""

    streams: list[Stream]
    counts_from_own_zero: bool
    is_sensor_loggers: bool


class Remarks:
    """Adds what is found in one table to a file's contents, after the table's name in a ZIP."""

    def __init__(self, contents: SensorContents, member: str = "") -> None:
        self._contents = contents
        self._prefix = f"{member}: " if member else ""

    def warn(self, text: str) -> None:
        self._contents.warnings.append(self._prefix + text)

    def fault(self, text: str) -> None:
        self._contents.faults.append(self._prefix + text)

    def pass_over(self, text: str) -> None:
        self._contents.passed_over.append(self._prefix + text)


def sensor_rows(name: str, data: bytes) -> Iterator[Row]:
    """Return a table's rows, with each column keyed by its meaning."""
    table = find_sensor_table(name, data)
    rows = ((number, list(map(tidy, cells))) for number, cells in table.lines())
    return (
        Row(number, dict(zip(table.columns, cells, strict=False)))
        for number, cells in rows
        if not table.is_filler(cells)
    )


def read_readings(name: str, data: bytes, zone: ZoneInfo) -> list[Readings]:
    """Return the readings of each sensor in a table, in order of time and in our units."""
    found = read_streams(name, data, TableOptions(zone), Remarks(SensorContents()))
    return [stream.whole() for stream in found.streams if stream.sensor in SENSORS]


def read_streams(name: str, data: Source, options: TableOptions, remarks: Remarks) -> TableStreams:
    """Return a stream for each sensor in a table, in our units."""
    with plain_table(name, data, options.scratch, remarks.fault) as file:
        table = find_sensor_table(name, file, options.columns)
        sole_source(table)
        try:
            reader = _RowReader(table, options, remarks)
            spool = reader.read()
            streams = _streams(table, reader.columns, spool, remarks) if spool.rows else []
            if reader.clock.counts_from_own_zero and any(map(_starts_again, streams)):
                raise Refusal(
                    "its clock starts again, as after a restart or an overflow, so the later "
                    "rows have no time. Split it there, and give each part its start."
                )
        except Refusal as refusal:
            joint = ", " if str(refusal).startswith("row ") else ": "
            raise Refusal(f"{name}{joint}{str(refusal).removeprefix(name).lstrip()}") from None
    return TableStreams(
        streams, reader.clock.counts_from_own_zero, "seconds_elapsed" in table.headings
    )


def unused_columns(table: Table) -> list[str]:
    """Return the headings of the columns that are not read."""
    pairs = zip(table.headings, table.columns, strict=False)
    return [heading[:60] for heading, meaning in pairs if not (meaning or is_redundant(heading))]


class _RowReader:
    """Spools a table's times and values, and counts the rows that cannot be read."""

    def __init__(self, table: Table, options: TableOptions, remarks: Remarks) -> None:
        self._table, self._remarks = table, remarks
        places = {column: at for at, column in enumerate(table.columns)}
        sensors = (*SENSORS, *HALVES, "unknown")
        self.columns = sorted(column for column in places if column.partition(" ")[0] in sensors)
        self._value_at = [places[column] for column in self.columns]
        time = next(column for column in places if column.startswith("time "))
        self._time_at, self._date_at = places[time], places.get("date value ")
        self._spool = Spool(len(self.columns), options.scratch)
        self._bad, self._first_fault = 0, ""
        rows = (cells for _, cells in islice(table.lines(), FIRST_ROWS))
        self.clock = Clock(
            time.split(" ")[2],
            [text for cells in rows if len(cells) > self._time_at and (text := self._time(cells))],
            options.zone,
            is_motion=any(one.startswith((*FAST, *HALVES, "unknown")) for one in self.columns),
            start=options.start,
            warn=remarks.warn,
        )

    def read(self) -> Spool:
        times, values = array("q"), array("f")
        first_repeated = ""
        for number, cells in self._table.lines():
            try:
                row = self._values(cells)
                times.append(self.clock(self._time(cells), self._spool.rows + len(times)))
            except (Refusal, OverflowError) as fault:
                self._count_bad(number, cells, fault)
                if self._bad >= FIRST_ROWS and not (self._spool.rows or times):
                    break
                continue
            values.extend(row)
            if not first_repeated and self.clock.is_in_repeated_hour:
                first_repeated = f"row {number}: {self._time(cells)}"
            if len(times) == BLOCK_ROWS:
                self._add(times, values)
                times, values = array("q"), array("f")
        self._add(times, values)
        if first_repeated:
            self._settle_repeated_hours(first_repeated)
        self._report_bad_rows()
        return self._spool

    def _time(self, cells: list[str]) -> str:
        time = tidy(cells[self._time_at])
        is_time_of_day = ":" in time[:3]
        if self._date_at is not None and is_time_of_day and self._date_at < len(cells):
            return f"{tidy(cells[self._date_at])} {time}"
        return time

    def _values(self, cells: list[str]) -> list[float]:
        width = len(self._table.columns)
        if len(cells) != width:
            if any(map(tidy, cells[width:])):
                raise Refusal("it has more cells than the header.")
            if len(cells) <= max(self._time_at, *self._value_at):
                raise Refusal("it has fewer cells than the header.")
        try:
            return [float(cells[at]) for at in self._value_at]
        except ValueError:
            return [_value(tidy(cells[at])) for at in self._value_at]

    def _add(self, times: array, values: array) -> None:
        rows = np.frombuffer(values, np.float32).reshape(len(times), len(self.columns))
        self._spool.add(Block(np.frombuffer(times, np.int64), rows))

    def _count_bad(self, number: int, cells: list[str], fault: Exception) -> None:
        cells = list(map(tidy, cells))
        if self._table.is_filler(cells):
            return
        if meanings(self._table.name, [column_key(cell) for cell in cells]):
            raise Refusal(
                f"row {number}: another table begins here. Put each in a file of its own."
            )
        self._bad += 1
        self._first_fault = self._first_fault or f"row {number}: {fault}"[:400]

    def _settle_repeated_hours(self, first: str) -> None:
        later, by, unknown = self.clock.repeated_hours()
        seen = 0

        def settled(block: Block) -> Block:
            nonlocal seen
            start, seen = seen, seen + len(block.times)
            times, own = block.times.copy(), slice(*np.searchsorted(later, [start, seen]))
            times[later[own] - start] += by[own]
            return Block(times, block.values).where(~np.isin(np.arange(start, seen), unknown))

        self._spool = self._spool.changed(settled)
        if len(unknown):
            self._bad += len(unknown)
            self._first_fault = (
                f"{first} happened twice, because the clocks changed, and the order of the rows "
                "does not show which it is. If the device's clock did not change, later readings "
                "are an hour off."
            )

    def _report_bad_rows(self) -> None:
        if self._bad > self._spool.rows:
            raise Refusal(self._first_fault)
        is_many = self._bad > max(FEW_ROWS, SMALL_SHARE * self._spool.rows)
        if self._bad:
            (self._remarks.fault if is_many else self._remarks.warn)(
                f"Rows that cannot be read were left out: {self._bad:,} of "
                f"{self._bad + self._spool.rows:,}. The first is {self._first_fault}"
            )


def _starts_again(stream: Stream) -> bool:
    """Say whether times that rise go back, and run through the same stretch again."""
    rising = behind = 0
    latest = stream.spool.first
    for times, _ in stream.spool:
        steps = np.diff(times)
        rising += int((steps >= 0).sum()) + 1
        so_far = np.maximum(np.maximum.accumulate(times), latest)
        behind += int((so_far - times > FEW_ROWS * np.median(steps)).sum()) if len(steps) else 0
        latest = so_far[-1]
    rows = stream.spool.rows
    return rising > 0.9 * rows and behind > max(FEW_ROWS / 2, SMALL_SHARE * rows)


def _value(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("−", "-").removesuffix("%"))
    except ValueError:
        if text.casefold() in MISSING:
            return math.nan
        raise Refusal(f"{text[:40]!r} is not a number.") from None


def _streams(table: Table, columns: list[str], spool: Spool, remarks: Remarks) -> list[Stream]:
    parts = [column.split(" ") for column in columns]
    spools, units = {}, {}
    for sensor in dict.fromkeys(what for what, _, _ in parts):
        own = [index for index, part in enumerate(parts) if part[0] == sensor]
        if sensor == "unknown":
            raise Refusal("which sensor is this? Put accelerometer or gyroscope in its name.")
        has_axes = sensor in (*MOTION, *HALVES)
        if [parts[index][1] for index in own] != (["x", "y", "z"] if has_axes else ["value"]):
            raise Refusal(f"the {sensor} needs {'x, y and z' if has_axes else 'one column'}.")
        if (whole := _whole_rows(spool, own, remarks.warn)).rows:
            spools[sensor], units[sensor] = whole, [parts[index][2] for index in own]
    found: dict[str, Stream] = {}
    for sensor in sorted(spools, key=lambda sensor: sensor != "gravity"):
        if sensor == "linear" and "gravity" in found and not any(units[sensor]):
            # Sensor Logger's headphones alone give gravity in another unit than the movement.
            is_g = found["gravity"].came_in_g or "headphone" in table.name.casefold()
            units[sensor] = ["g" if is_g else "si"] * 3
        found[sensor] = in_our_units(sensor, spools.pop(sensor), units[sensor], remarks.warn)
    return [stream for stream in _one_accelerometer(found, remarks) if stream.spool.rows]


def _whole_rows(spool: Spool, own: list[int], warn: Callable[[str], None]) -> Spool:
    """Return the rows that have all of one sensor's values. Another sensor's rows have none."""
    partial = 0

    def chosen(block: Block) -> Block:
        nonlocal partial
        values = block.values[:, own]
        known = np.isfinite(values)
        partial += int((known.any(axis=1) & ~known.all(axis=1)).sum())
        return Block(block.times, values).where(known.all(axis=1))

    whole = spool.changed(chosen, len(own))
    if partial:
        warn(f"Rows that lack one of x, y and z were left out: {partial:,}.")
    return whole


def _one_accelerometer(found: dict[str, Stream], remarks: Remarks) -> list[Stream]:
    """Keep one acceleration of a table: with gravity, if it has that or it can be added."""
    linear, gravity = (found.pop(half, None) for half in HALVES)
    total = found.pop("accelerometer", None)
    if total and linear:
        remarks.pass_over("Passed over its acceleration without gravity, since it has that with.")
    kept = total or linear
    if kept and gravity and not kept.has_gravity:
        kept = with_gravity(kept, gravity) or kept
    kept = kept or (gravity and replace(gravity, sensor="gravity"))
    return [*filter(None, [kept]), *found.values()]
