"""Reads downloads from Sensor Logger, phyphox and Beiwe, each with its own habits.

A bundle is an open ZIP. A capture is a bundle that holds one run of Sensor Logger or phyphox.
"""

import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import PurePosixPath
from typing import IO
from zoneinfo import ZoneInfo

import numpy as np

from ingest.sensors.formats.table import Readings, microseconds, read_readings, sensor_rows
from studyapp.errors import Refusal
from studyapp.tables.reading import NoHeader, read_table
from studyapp.times import EPOCH

TABLES = (".csv", ".tsv", ".txt", ".xlsx")
AUDIO = (".mp4", ".m4a", ".wav", ".caf", ".aac", ".mp3", ".flac", ".ogg", ".opus", ".webm")
LARGEST_TABLE = 500 * 2**20
MOST_MEMBERS, LARGEST_UNPACKED, MOST_EXPANSION = 100_000, 64 * 2**30, 200
# Of Sensor Logger's many tables, these. TotalAcceleration has gravity, so it replaces the first.
LOGGED = ("Accelerometer", "TotalAcceleration", "Gyroscope", "HeartRate", "Battery")
BEIWE = re.compile(r"(^|/)accelerometer/\d{4}-\d\d-\d\d \d\d_|_accel_\d{13}\.csv$")


@dataclass
class Bundle:
    """An open ZIP, with its members by their tidied names."""

    name: str
    archive: zipfile.ZipFile
    members: dict[str, zipfile.ZipInfo]

    def open(self, member: str) -> IO[bytes]:
        return self.archive.open(self.members[member])

    def read(self, member: str) -> bytes:
        with self.open(member) as file:
            return read_whole(member, file)


@dataclass
class SensorContents:
    """The readings in a file, and warnings about them."""

    readings: list[Readings] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def is_hidden(name: str) -> bool:
    """Say whether a path is, or lies in, a hidden or macOS system folder or file."""
    return any(part.startswith(".") or part == "__MACOSX" for part in PurePosixPath(name).parts)


def may_hold_readings(name: str) -> bool:
    """Say whether a file's name is that of a table or a ZIP."""
    return name.lower().endswith((*TABLES, ".zip"))


def is_one_capture(members: Collection[str]) -> bool:
    """Say whether these files are one download of Sensor Logger or phyphox."""
    if "meta/time.csv" in members:
        return True
    return "Metadata.csv" in members and (
        any(f"{name}.csv" in members for name in LOGGED)
        or any(name.startswith("Microphone") for name in members)
    )


def has_readings(name: str, file: IO[bytes]) -> bool:
    """Say whether a table's header is that of sensor data."""
    file.seek(0)
    head = file.read(LARGEST_TABLE if name.lower().endswith(".xlsx") else 2**14)
    if len(head) == 2**14:
        head = head[: head.rfind(b"\n") // 2 * 2] if b"\0" in head else head[: head.rfind(b"\n")]
    with suppress(Refusal):
        sensor_rows(name, head)
        return True
    return False


def read_whole(name: str, file: IO[bytes]) -> bytes:
    """Return a table's bytes, or refuse one that is too large."""
    data = file.read(LARGEST_TABLE + 1)
    if len(data) > LARGEST_TABLE:
        raise Refusal(f"{name} is over {LARGEST_TABLE >> 20} MB. Split it.")
    return data


@contextmanager
def opened(file: IO[bytes], name: str) -> Iterator[Bundle]:
    """Open a ZIP, or refuse one that is damaged, unsafe or too large.

    A folder that holds a whole capture is left out of its members' names.
    """
    try:
        with zipfile.ZipFile(file) as archive:
            yield Bundle(name, archive, _members(name, archive))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise Refusal(f"{name}: it is not a ZIP that can be read ({error}).") from None


def read_lone_table(
    name: str, data: bytes, zone: ZoneInfo, start: datetime | None
) -> SensorContents:
    """Read a sensor table that came by itself. `start` places times that count from zero."""
    contents = SensorContents(_read(name, data, zone))
    if not contents.readings:
        contents.warnings.append("It holds no readings.")
    if b"seconds_elapsed" in data[:200] and "ccel" in name:
        contents.warnings.append(
            "Without Metadata.csv, the signs of an iPhone's axes stay reversed."
        )
    return _placed(name, contents, start)


def logger_settings(bundle: Bundle) -> dict[str, str]:
    """Return Sensor Logger's Metadata.csv, or nothing for any other ZIP."""
    if "Metadata.csv" not in bundle.members or not is_one_capture(bundle.members):
        return {}
    rows = read_table("Metadata.csv", bundle.read("Metadata.csv"), ["platform"])
    if not rows:
        raise Refusal("Metadata.csv has a header and nothing else.")
    return rows[0].cells


def audio_start(bundle: Bundle) -> datetime | None:
    """Return when Sensor Logger says that its audio began, if it does."""
    with suppress(Refusal, ValueError, OverflowError):
        milliseconds = logger_settings(bundle).get("recording_epoch_time", "")
        return EPOCH + timedelta(milliseconds=int(milliseconds))
    return None


def tables_needed(bundle: Bundle) -> list[str]:
    """List the tables with readings that are used, and those that say how to read them."""
    needed: list[str] = [
        name for name in ("Metadata.csv", "meta/time.csv") if name in bundle.members
    ]
    for name in bundle.members:
        is_logged = "Metadata.csv" not in needed or name.removesuffix(".csv") in LOGGED
        if name.lower().endswith(TABLES) and is_logged and name not in needed:
            with bundle.open(name) as file:
                if has_readings(name, file):
                    needed.append(name)
    return needed


def read_bundle(bundle: Bundle, zone: ZoneInfo, start: datetime | None) -> SensorContents:
    """Read every sensor table in a ZIP, in wall-clock time and with Android's signs."""
    contents = SensorContents()
    names = tables_needed(bundle)
    about = logger_settings(bundle)
    total = bundle.members.get("TotalAcceleration.csv")
    if about and total and total.file_size > 100:
        names = [name for name in names if name != "Accelerometer.csv"]
    for name in names:
        if not name.startswith("meta/") and bundle.members[name].file_size:
            with suppress(NoHeader):
                contents.readings += _read(name, bundle.read(name), zone)
    if (
        about.get("platform", "").lower() == "ios"
        and about.get("standardisation", "").lower() != "true"
    ):
        contents.readings = list(map(_as_on_android, contents.readings))
    if "meta/time.csv" in bundle.members:
        clock = bundle.read("meta/time.csv")
        contents.readings = [_on_the_clock(readings, clock) for readings in contents.readings]
    return _placed(bundle.name, contents, start)


def _members(name: str, archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    members = {}
    for info in archive.infolist():
        path = PurePosixPath(info.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            raise Refusal(f"{name}: {info.filename} lies outside the ZIP's own folder.")
        if info.header_offset < 0:
            raise zipfile.BadZipFile("its list of files is damaged")
        if info.flag_bits & 1:
            raise Refusal(f"{name}: it is protected by a password. Unpack it first.")
        if path.parts and not info.is_dir() and not is_hidden(str(path)):
            members[str(path)] = info
    size = sum(info.file_size for info in members.values())
    packed = sum(info.compress_size for info in members.values())
    if len(members) > MOST_MEMBERS or size > min(LARGEST_UNPACKED, MOST_EXPANSION * packed + 2**26):
        raise Refusal(
            f"{name}: a ZIP can hold {MOST_MEMBERS:,} files and {LARGEST_UNPACKED >> 30} GB, "
            f"and can grow {MOST_EXPANSION} times when unpacked. Unpack it, and import the folder."
        )
    inner = {member.partition("/")[2]: info for member, info in members.items()}
    in_one_folder = len({member.partition("/")[0] for member in members}) == 1
    return inner if in_one_folder and is_one_capture(inner) else members


def _read(name: str, data: bytes, zone: ZoneInfo) -> list[Readings]:
    found = [readings for readings in read_readings(name, data, zone) if len(readings.times)]
    # Beiwe does not say which phone it was, but only an iPhone gives g.
    return [_as_on_android(one) if one.came_in_g and BEIWE.search(name) else one for one in found]


def _as_on_android(readings: Readings) -> Readings:
    return (
        replace(readings, values=-readings.values)
        if readings.sensor == "accelerometer"
        else readings
    )


def _on_the_clock(readings: Readings, data: bytes) -> Readings:
    """Put phyphox's times on the wall clock. It stops its own while it is paused."""
    rows = read_table("meta/time.csv", data, ["event", "experiment_time", "system_time"])
    starts = [
        (round(row.decimal("experiment_time") * 1e6), round(row.decimal("system_time") * 1e6))
        for row in rows
        if row["event"].upper() == "START"
    ]
    if not starts or max(abs(time) for start in starts for time in start) > 10**16:
        raise Refusal("meta/time.csv does not say when the experiment started.")
    own, wall = np.array(sorted(starts)).T
    stretch = (np.searchsorted(own, readings.times, side="right") - 1).clip(0)
    return replace(readings, times=readings.times + (wall - own)[stretch])


def _placed(name: str, contents: SensorContents, start: datetime | None) -> SensorContents:
    for index, readings in enumerate(contents.readings):
        if readings.is_relative and start is None:
            raise Refusal(
                f"{name}: its times count from zero, or its clock was not set. Give started_at, "
                "put the start in its name, or for phyphox send the whole ZIP."
            )
        if readings.is_relative and start:
            contents.readings[index] = replace(readings, times=readings.times + microseconds(start))
    return contents
