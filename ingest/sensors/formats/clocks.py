"""Reads the times in a sensor table, after settling from its first rows what they count."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from statistics import median
from zoneinfo import ZoneInfo

import numpy as np

from ingest.sensors.formats.columns import HOW_TO_MAP
from ingest.sensors.formats.readings import EARLIEST_CLOCK, HOUR, microseconds, moment_of
from studyapp.errors import Refusal
from studyapp.times import DateOrder, in_utc, order_shown_by, parse_written

MICROSECONDS: dict[str, int | Decimal] = {
    "s": 10**6,
    "ms": 10**3,
    "us": 1,
    "ns": Decimal("0.001"),
    "min": 60 * 10**6,
}
UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
# The unit of a Unix time, by its number of digits.
UNIX_UNITS = {10: "s", 13: "ms", 16: "us", 19: "ns"}
LATEST_CLOCK = 10**16
# Microseconds between readings that a motion sensor, and a slower one, can be expected to have.
MOTION_STEPS, SLOW_STEPS = (900, 2 * 10**6), (400_000, 24 * HOUR)
# Spreadsheets count days from the end of 1899. These are the years 2000 to 2099.
DAY_ZERO, DAY_NUMBERS = date(1899, 12, 30), (36_526, 73_051)
# Seconds are doubted if milliseconds would give a rate within this factor of a likely one.
NEARLY = 6
NEAR_THE_START = 48 * HOUR
EARLIEST_LIKELY = microseconds(datetime(2015, 1, 1, tzinfo=UTC))
_NUMBER = re.compile(r"[-+]?\d{1,20}([.,]\d{0,30})?([eE][-+]?\d{1,2})?")
_COMPACT = re.compile(r"20\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d(\.\d+)?")
_WALL_ZERO = datetime(1970, 1, 1)  # noqa: DTZ001


class Clock:
    """Turns a table's times into microseconds: since 1970, or from a zero of the table's own."""

    def __init__(
        self,
        unit: str,
        first: Sequence[str],
        zone: ZoneInfo,
        *,
        is_motion: bool,
        start: datetime | None,
        warn: Callable[[str], None],
    ) -> None:
        self._zone = ZoneInfo("UTC") if unit == "utc" else zone
        self._order = DateOrder(unit) if unit in ("dmy", "mdy") else order_shown_by(first)
        self._steps = MOTION_STEPS if is_motion else SLOW_STEPS
        self._warn = warn
        self._offsets: dict[int, tuple[int, int]] = {}
        # By the day: the places and wall times of rows in the hour that the clocks repeat.
        self._repeated: dict[int, tuple[array, array]] = defaultdict(
            lambda: (array("q"), array("q"))
        )
        self._beside: dict[int, list[int]] = defaultdict(list)
        self._last: tuple[int, int | None] = (0, None)
        numbers = [_decimal(text) for text in first if _is_number(text)]
        self._unit, self._is_unix = "", True
        if len(numbers) > len(first) / 2:
            self._unit, self._is_unix = self._settled(unit, numbers, start)
        elif first and start and self._is_in_utc(first[0], start):
            self._zone = ZoneInfo("UTC")
            warn(
                "Its times have no zone, and were read as UTC, since they then begin at its start."
            )

    def __call__(self, text: str, place: int) -> int:
        """Return the time of the row that is kept in this place, or refuse the row."""
        if not _is_number(text):
            written = self._spelled(text)
            if written.tzinfo:
                return microseconds(written)
            return self._from_wall((written - _WALL_ZERO) // timedelta(microseconds=1), place)
        number = int(text) if text.isascii() and text.isdigit() else _decimal(text)
        if self._unit == "days" and DAY_NUMBERS[0] <= number < DAY_NUMBERS[1]:
            days = number + (DAY_ZERO - _WALL_ZERO.date()).days
            return self._from_wall(round(days * 86_400_000) * 1000, place)
        if "E" in text.upper() and _is_rounded(Decimal(number)):
            raise Refusal(f"a spreadsheet has rounded the time {text}. Use the original file.")
        unit = self._unit or UNIX_UNITS.get(len(str(int(number))), "")
        time = int(number * MICROSECONDS[unit]) if unit in MICROSECONDS else LATEST_CLOCK
        if not (EARLIEST_CLOCK if self._is_unix else -LATEST_CLOCK) < time < LATEST_CLOCK:
            raise Refusal(
                f"{text} is not a time. Use Unix time, or write it like 2026-03-02T08:00:00Z."
            )
        return time

    @property
    def counts_from_own_zero(self) -> bool:
        return not self._is_unix

    @property
    def is_in_repeated_hour(self) -> bool:
        """Whether the last time that was read happened twice."""
        return self._last[1] is not None

    def repeated_hours(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Settle the rows in repeated hours by their order.

        Return the places of those in the second pass and how much later that is, and the places
        of those that cannot be told.
        """
        later, by, unknown = ([np.zeros(0, np.int64)] for _ in range(3))
        for day, (places, walls) in self._repeated.items():
            first, second = self._offsets_at(walls[0])
            is_second = _second_pass(np.array(walls), self._beside[day])
            if is_second is None:
                unknown.append(np.array(places))
            else:
                later.append(np.array(places)[is_second])
                by.append(np.full(is_second.sum(), first - second))
        order = np.argsort(np.concatenate(later))
        return np.concatenate(later)[order], np.concatenate(by)[order], np.concatenate(unknown)

    def _spelled(self, text: str) -> datetime:
        # The usual case is done here, since the general parser is a hundred times slower.
        with suppress(ValueError):
            written = datetime.fromisoformat(text)
            if len(text) > 10 and 1900 < written.year < 3000:
                return written
        try:
            return parse_written(text, self._order)
        except Refusal as refusal:
            if "could have the day or the month first" not in str(refusal):
                raise
            raise Refusal(
                f"{text!r} could have the day or the month first. "
                f"Head the column time (dmy) or time (mdy). {HOW_TO_MAP}."
            ) from None

    def _is_in_utc(self, first: str, start: datetime) -> bool:
        """Say whether a first time with no zone is the file's start in UTC, and not locally."""
        with suppress(Refusal):
            written = self._spelled(first)
            in_zones = (written.replace(tzinfo=written.tzinfo or one) for one in (UTC, self._zone))
            as_utc, as_local = (abs(moment - start) for moment in in_zones)
            return as_utc < timedelta(minutes=5) < as_local
        return False

    def _from_wall(self, wall: int, place: int) -> int:
        first, second = self._offsets_at(wall)
        if first < second:
            in_utc(_WALL_ZERO + timedelta(microseconds=wall), self._zone)  # It never happened.
        day = wall // (24 * HOUR) if first > second else None
        before, day_before = self._last
        if day is not None:
            self._repeated[day][0].append(place)
            self._repeated[day][1].append(wall)
            if day_before is None and before:
                self._beside[day].append(before)
        elif day_before is not None:
            self._beside[day_before].append(wall)
        self._last = wall, day
        return wall - first

    def _offsets_at(self, wall: int) -> tuple[int, int]:
        """Return the zone's offset at the first and the second pass of a wall time."""
        quarter = wall // (HOUR // 4)
        if quarter not in self._offsets:
            written = _WALL_ZERO + quarter * timedelta(minutes=15)
            first, second = (
                quarter * (HOUR // 4) - microseconds(written.replace(tzinfo=self._zone, fold=fold))
                for fold in (0, 1)
            )
            self._offsets[quarter] = first, second
        return self._offsets[quarter]

    def _settled(
        self, stated: str, numbers: list[Decimal], start: datetime | None
    ) -> tuple[str, bool]:
        """Return the unit, and whether it counts from 1970. Unix time may leave it to each row."""
        middle = sorted(numbers)[len(numbers) // 2]
        steps = [abs(after - before) for before, after in pairwise(numbers) if after != before]
        step = median(steps) if steps else None
        unix = UNIX_UNITS.get(len(str(int(middle))), "")
        if stated == "days":
            return stated, True
        if stated in MICROSECONDS:
            return stated, stated == unix and not self._is_far(middle, unix, start, years=True)
        least, most = self._steps
        fitting = [u for u in UNIT_NAMES if step and least <= step * MICROSECONDS[u] <= most]
        if unix and self._is_unix_time(middle, unix, fitting, start):
            return "", True
        is_day = DAY_NUMBERS[0] <= middle < DAY_NUMBERS[1]
        if is_day and step and least <= step * 24 * HOUR <= most and not fitting:
            self._warn("Its times were read as a spreadsheet's day numbers, in local time.")
            return "days", True
        if step is None and not is_day:
            return "s", False
        if len(fitting) != 1 or (is_day and step and least <= step * 24 * HOUR <= most):
            units = [f"time ({unit})" for unit in fitting or ("s", "ms")] + ["time (days)"] * is_day
            raise Refusal(
                f"its times, such as {middle}, do not show their unit. "
                f"Head the column {' or '.join(units)}. {HOW_TO_MAP}."
            )
        if step and (fitting != ["s"] or step * MICROSECONDS["ms"] >= least / NEARLY):
            self._warn(
                f"Its times have no unit, and were read as {UNIT_NAMES[fitting[0]]}, "
                f"which gives {1e6 / float(step * MICROSECONDS[fitting[0]]):.4g} readings a second."
            )
        return fitting[0], False

    def _is_unix_time(
        self, middle: Decimal, unix: str, fitting: list[str], start: datetime | None
    ) -> bool:
        """Tell Unix time from a count since the device was switched on, which can be as large."""
        if start and not self._is_far(middle, unix, start):
            return True
        time = int(middle * MICROSECONDS[unix])
        if time < EARLIEST_LIKELY:
            if start or (fitting and unix not in fitting):
                return False
            self._warn(
                f"Read as Unix time, it is from {moment_of(time).year}. If its clock counts from "
                "something else, put the start in the file's name."
            )
            return True
        if unix in fitting or not fitting:
            return True
        if time > microseconds(datetime.now(UTC)) + NEAR_THE_START:
            return False
        self._warn(
            f"Its times were read as Unix time in {UNIT_NAMES[unix]}, though that leaves few "
            f"readings. If they count {UNIT_NAMES[fitting[0]]} since the device was switched on, "
            f"head the column time ({fitting[0]}), and put the start in the file's name."
        )
        return True

    @staticmethod
    def _is_far(middle: Decimal, unix: str, start: datetime | None, *, years: bool = False) -> bool:
        if start is None:
            return False
        # A log that grows may be named after the day on which it was saved.
        near = 730 * 24 * HOUR if years else NEAR_THE_START
        return abs(middle * MICROSECONDS[unix] - microseconds(start)) > near


def trust_in(text: str, unit: str) -> int:
    """Rank a time by how much it says: 2 for a moment, 1 for a local time, 0 for a count."""
    if _is_number(text):
        number = _decimal(text)
        unix = UNIX_UNITS.get(len(str(int(number))))
        is_unix = unix and unit in ("", "utc", unix)
        return 2 if unix and is_unix and number * MICROSECONDS[unix] > EARLIEST_LIKELY else 0
    with suppress(Refusal):
        return 2 if parse_written(text, DateOrder.DAY_FIRST).tzinfo or unit == "utc" else 1
    return 0


def _is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text)) and not _COMPACT.fullmatch(text)


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))  # A float cannot hold nanoseconds since 1970.


def _is_rounded(number: Decimal) -> bool:
    return number >= 10**8 and int(number.as_tuple().exponent) > number.adjusted() - 9


def _second_pass(walls: np.ndarray, beside: list[int]) -> np.ndarray | None:
    """Say which of the rows in a repeated hour are from its second pass, if that can be told.

    `beside` has the wall times of the rows just before and after them.
    """
    steps = np.diff(walls)
    if len(beside) == 2:
        is_newest_first = beside[0] > beside[1]
    else:
        is_newest_first = (steps < 0).sum() > max(1, (steps > 0).sum())
    steps = -steps if is_newest_first else steps
    # With a reading an hour, the clock does not go back: it gives the same time twice.
    is_back = steps < -HOUR // 60 if steps.any() else np.full(len(steps), len(steps) == 1)
    if is_back.sum() == 1:
        return (np.arange(len(walls)) > is_back.argmax()) != is_newest_first
    near = [wall for wall in beside if np.abs(walls - wall).min() <= HOUR // 2]
    if is_back.any() or len(near) != 1:
        return None
    return np.full(len(walls), near[0] > walls.max())
