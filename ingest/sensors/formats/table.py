"""Reads one table of readings, plain or as Beiwe, Sensor Logger or phyphox writes it."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import chain, islice
from zoneinfo import ZoneInfo

import numpy as np

from ingest.sensors.formats.columns import GRAVITY, MOTION, SCALES, meanings
from studyapp.errors import Refusal
from studyapp.tables.reading import Row, table_rows
from studyapp.times import EPOCH, order_shown_by, parse_time

MICROSECONDS: dict[str, int | Decimal] = {"s": 10**6, "ms": 10**3, "us": 1, "ns": Decimal("0.001")}
_NUMBER = re.compile(r"[-+]?\d{1,20}([.,]\d{0,30})?([eE][-+]?\d{1,2})?")
# Anything earlier is counted from the start of the file, and not from 1970.
EARLIEST_CLOCK = 10**14
RANGES = {
    "heart_rate": (0, 300),
    "battery": (0, 100),
    "accelerometer": (-2000, 2000),
    "gyroscope": (-100, 100),
}


@dataclass(frozen=True)
class Readings:
    """One sensor's readings.

    Values are in m/s², rad/s, beats a minute or percent, with a column for each of x, y and z.
    """

    sensor: str
    times: np.ndarray  # Microseconds, rising.
    values: np.ndarray
    came_in_g: bool = False

    @property
    def is_relative(self) -> bool:
        """Whether its times count from the start of the file, and not from 1970."""
        return bool(self.times[-1] < EARLIEST_CLOCK)

    def where(self, chosen: np.ndarray | slice) -> "Readings":
        return replace(self, times=self.times[chosen], values=self.values[chosen])


def microseconds(moment: datetime) -> int:
    """Return a moment as microseconds since 1970."""
    return (moment - EPOCH) // timedelta(microseconds=1)


def moment_of(time: int) -> datetime:
    """Return microseconds since 1970 as a moment in UTC."""
    return EPOCH + timedelta(microseconds=int(time))


def sensor_rows(name: str, data: bytes) -> Iterator[Row]:
    """Return a table's rows, with each column keyed by its meaning."""
    wanted = "a time, and x, y and z, a heart rate or a battery level"
    return table_rows(name, data, lambda keys: meanings(name, keys), wanted)


def read_readings(name: str, data: bytes, zone: ZoneInfo) -> list[Readings]:
    """Return the readings of each sensor in a table, in order of time and in our units."""
    rows = sensor_rows(name, data)
    head = list(islice(rows, 2000))
    if not head:
        return []
    columns = sorted({column for row in head for column in row.cells} - {""})
    clock = next(column for column in columns if column.startswith("time "))
    columns.remove(clock)
    read_time = _Clock(clock.split(" ")[2], zone, [row[clock] for row in head])
    times = array("q")
    values = array("f")
    for row in chain(head, rows):
        try:
            times.append(read_time(row[clock]))
            values.extend([_value(row[column]) for column in columns])
        except (Refusal, OverflowError) as fault:
            raise Refusal(f"{name}, row {row.number}: {fault}") from None
    table = np.frombuffer(values, np.float32).reshape(len(times), -1)
    parts = [column.split(" ") for column in columns]
    found = []
    for sensor in dict.fromkeys(what for what, _, _ in parts):
        own = [index for index, part in enumerate(parts) if part[0] == sensor]
        if sensor == "unknown":
            raise Refusal(
                f"{name}: which sensor is this? Put accelerometer or gyroscope in its name."
            )
        if [parts[index][1] for index in own] != (
            ["x", "y", "z"] if sensor in MOTION else ["value"]
        ):
            raise Refusal(
                f"{name}: the {sensor} needs {'x, y and z' if sensor in MOTION else 'one column'}."
            )
        whole = Readings(sensor, np.frombuffer(times, np.int64), table[:, own])
        whole = whole.where(np.isfinite(whole.values).all(axis=1))
        if len(whole.times):
            ordered = whole.where(np.argsort(whole.times, kind="stable"))
            found.append(_in_our_units(name, ordered, [parts[index][2] for index in own]))
    return found


class _Clock:
    def __init__(self, unit: str, zone: ZoneInfo, first: list[str]) -> None:
        self.unit = unit
        self.zone = ZoneInfo("UTC") if unit == "utc" else zone
        self.order = order_shown_by(first)

    def __call__(self, text: str) -> int:
        if not _NUMBER.fullmatch(text):
            return microseconds(self._spelled(text))
        # A float cannot hold nanoseconds since 1970.
        number = Decimal(text.replace(",", "."))
        if number >= 10**8 and int(number.as_tuple().exponent) > number.adjusted() - 9:
            raise Refusal(f"a spreadsheet has rounded the time {text}. Use the original file.")
        by_size = {9: "s", 12: "ms", 15: "us", 18: "ns"}.get(number.adjusted())
        unit = self.unit if self.unit in MICROSECONDS else by_size or "s"
        result = int(number * MICROSECONDS[unit])
        if not -EARLIEST_CLOCK < result < 10**16:
            raise Refusal(
                f"{text} is not a time. Use Unix time, or write it like 2026-03-02T08:00:00Z."
            )
        return result

    def _spelled(self, text: str) -> datetime:
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            return parse_time(text, self.zone, self.order)
        # The usual case is done here, since the general parser is a hundred times slower.
        one, other = (moment.replace(tzinfo=moment.tzinfo or self.zone, fold=f) for f in (0, 1))
        if len(text) > 10 and 1900 < one.year < 3000 and one.utcoffset() == other.utcoffset():
            return one.astimezone(UTC)
        return parse_time(text, self.zone, self.order)


def _value(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("−", "-").removesuffix("%"))
    except ValueError:
        if text.casefold() in ("", "na", "n/a", "null", "none", "unknown", "-"):
            return math.nan
        raise Refusal(f"{text!r} is not a number.") from None


def _in_our_units(name: str, readings: Readings, units: list[str]) -> Readings:
    sensor, values = readings.sensor, readings.values
    scale = np.array([SCALES.get(unit, 1) for unit in units], np.float32)
    if sensor == "accelerometer" and not any(units):
        # Gravity gives the unit away: it is 1 in g, and 9.8 or nothing in m/s².
        low, high = np.percentile(np.linalg.norm(values, axis=1), [30, 70])
        if low > 0.75 and high < 1.3:
            scale *= GRAVITY
        elif low > 750 and high < 1300:
            scale *= GRAVITY / 1000
    elif sensor == "battery" and not any(units) and values.max() <= 1:
        scale *= 100
    if sensor == "battery":
        readings = readings.where(values[:, 0] >= 0)  # A phone gives -1 when it does not know.
    scaled, (least, most) = readings.values * scale, RANGES[sensor]
    if (
        len(scaled)
        and not least <= np.percentile(scaled, 0.1) <= np.percentile(scaled, 99.9) <= most
    ):
        hint = ""
        if sensor == "gyroscope":
            hint = " If it is in degrees, head the columns like x (deg/s)."
        raise Refusal(
            f"{name}: the {sensor} reads {scaled.min():g} to {scaled.max():g}, "
            f"which cannot be.{hint}"
        )
    return replace(readings, values=scaled, came_in_g=bool(scale[0] == np.float32(GRAVITY)))
