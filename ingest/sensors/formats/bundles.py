"""Reads a lone table, or a download from Sensor Logger, phyphox or Beiwe, onto the wall clock.

A bundle is an open ZIP. A capture is a bundle that holds one run of Sensor Logger or phyphox.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from ingest.sensors.formats import sensor_logger
from ingest.sensors.formats.archives import DAMAGED, Bundle, is_one_capture
from ingest.sensors.formats.audio_starts import logger_settings
from ingest.sensors.formats.columns import GRAVITY, SENSORS
from ingest.sensors.formats.headers import check_size
from ingest.sensors.formats.inventory import ABOUT, passed_over_lines, take_inventory
from ingest.sensors.formats.readings import (
    EARLIEST_CLOCK,
    Block,
    SensorContents,
    Stream,
    microseconds,
)
from ingest.sensors.formats.table import Remarks, TableOptions, TableStreams, read_streams
from ingest.sensors.formats.units import shows_gravity
from studyapp.errors import Refusal
from studyapp.tables.reading import read_table
from studyapp.tables.text import Source

BEIWE = re.compile(
    r"(^|/)(accelerometer|devicemotion)/\d{4}-\d\d-\d\d \d\d_|_accel_\d{13}\.csv(\.gz)?$"
)
# A first reading later than this after a clock's zero shows that the zero is not the start.
SOON_AFTER_ZERO = 60 * 10**6


def read_lone_table(
    name: str, data: bytes, zone: ZoneInfo, start: datetime | None
) -> SensorContents:
    """Read a sensor table that came by itself. `start` places times that count from zero."""
    contents = SensorContents()
    streams = lone_streams(name, data, TableOptions(zone, start), contents)
    return replace(contents, readings=[stream.whole() for stream in streams])


def read_bundle(bundle: Bundle, zone: ZoneInfo, start: datetime | None) -> SensorContents:
    """Read every sensor table in a ZIP, in wall-clock time and with Android's signs."""
    contents = SensorContents()
    readings = [one.whole() for one in bundle_streams(bundle, TableOptions(zone, start), contents)]
    if contents.faults and not readings:
        raise Refusal(" ".join(contents.faults))
    return replace(contents, readings=readings)


def tables_needed(bundle: Bundle) -> list[str]:
    """List the tables with readings that are used, and those that say how to read them."""
    return [*(name for name in ABOUT if name in bundle.members), *take_inventory(bundle).tables]


def lone_streams(
    name: str, data: Source, options: TableOptions, contents: SensorContents
) -> list[Stream]:
    """Return the streams of a table that came by itself, and add remarks to `contents`."""
    remarks = Remarks(contents)
    streams = _table_streams(name, data, options, remarks)
    return [stream for stream in streams if stream.sensor in SENSORS]


def bundle_streams(
    bundle: Bundle, options: TableOptions, contents: SensorContents
) -> Iterator[Stream]:
    """Yield the streams in a ZIP. A table that cannot be read is a fault, and stops no other."""
    inventory = take_inventory(bundle, options.columns)
    contents.faults += [f"{name}: {reason}." for name, reason in inventory.unread.items()]
    tables = (
        (member, _member_streams(bundle, member, options, Remarks(contents, member), contents))
        for member in inventory.tables
    )
    if not is_one_capture(bundle.members):
        yield from (one for _, streams in tables for one in streams if one.sensor in SENSORS)
        return
    found = dict(tables)
    has_gravity = {
        one.place: member
        for member, streams in found.items()
        for one in streams
        if one.sensor == "accelerometer" and one.has_gravity
    }
    kept, spare = [], {}
    for member, streams in found.items():
        for stream in streams:
            if stream.has_gravity is False and (better := has_gravity.get(stream.place)):
                spare[f"the acceleration in {member}"] = (
                    f"{better} has it with gravity, and is used"
                )
            else:
                kept.append(stream)
    contents.passed_over += passed_over_lines(spare)
    yield from sensor_logger.with_gravity_added(kept)


def _member_streams(
    bundle: Bundle, member: str, options: TableOptions, remarks: Remarks, contents: SensorContents
) -> list[Stream]:
    try:
        check_size(member, bundle.members[member].file_size)
        with bundle.open(member) as file:
            return _table_streams(member, file, options, remarks, bundle)
    except Refusal as refusal:
        contents.faults.append(str(refusal))
    except DAMAGED:
        remarks.fault("it is damaged.")
    return []


def _table_streams(
    name: str, data: Source, options: TableOptions, remarks: Remarks, bundle: Bundle | None = None
) -> list[Stream]:
    found = read_streams(name, data, options, remarks)
    if not found.streams:
        remarks.warn("It holds no readings.")
        return []
    if found.is_sensor_loggers:
        settings = logger_settings(bundle) if bundle else {}
        found.streams = [_from_sensor_logger(name, one, settings) for one in found.streams]
        if not settings and any(one.sensor == "accelerometer" for one in found.streams):
            remarks.warn("Without Metadata.csv, the signs of an iPhone's axes may be reversed.")
    elif BEIWE.search(name):  # It does not say which phone it was, but only an iPhone gives g.
        found.streams = [one.as_on_android() if one.came_in_g else one for one in found.streams]
    if bundle and "meta/time.csv" in bundle.members:
        return [_on_phyphox_clock(one, bundle.read("meta/time.csv")) for one in found.streams]
    return _placed(name, found, options.start, remarks)


def _from_sensor_logger(name: str, stream: Stream, settings: dict[str, str]) -> Stream:
    stream = replace(stream, place=sensor_logger.place_of(name))
    is_acceleration = stream.sensor in ("accelerometer", "gravity")
    if not is_acceleration or not sensor_logger.has_apples_signs(name, settings):
        return stream
    scale = -GRAVITY if "Uncalibrated" in name else -1  # That table alone is in g.
    stream = stream.changed(lambda block: Block(block.times, scale * block.values))
    return replace(stream, has_gravity=stream.has_gravity or shows_gravity(stream.spool.sample()))


def _on_phyphox_clock(stream: Stream, data: bytes) -> Stream:
    """Put phyphox's times on the wall clock. It stops its own while it is paused."""
    if stream.spool.first > EARLIEST_CLOCK:
        return stream
    rows = read_table("meta/time.csv", data, ["event", "experiment_time", "system_time"])
    starts = [
        (row.decimal("experiment_time") * 1e6, row.decimal("system_time") * 1e6)
        for row in rows
        if row["event"].upper() == "START"
    ]
    if not starts or not all(abs(own) < 1e16 > wall > EARLIEST_CLOCK for own, wall in starts):
        raise Refusal("meta/time.csv does not say when the experiment started.")
    own, wall = np.array(sorted(starts)).round().astype(np.int64).T

    def on_the_clock(block: Block) -> Block:
        stretch = (np.searchsorted(own, block.times, side="right") - 1).clip(0)
        return Block(block.times + (wall - own)[stretch], block.values)

    return stream.changed(on_the_clock)


def _placed(
    name: str, found: TableStreams, start: datetime | None, remarks: Remarks
) -> list[Stream]:
    """Put times that count from a zero of their own after the start that came with the file."""
    first = min(stream.spool.first for stream in found.streams)
    last = max(stream.spool.last for stream in found.streams)
    if not found.counts_from_own_zero and last >= EARLIEST_CLOCK:
        return found.streams
    if start is None:
        raise Refusal(
            f"{name}: its times count from zero, or its clock was not set. Give its start time, "
            "put the start in its name, or for phyphox send the whole ZIP."
        )
    zero = first if abs(first) > SOON_AFTER_ZERO else 0
    if zero:
        remarks.warn("Its clock does not tell the date, so its first reading was put at its start.")
    return [stream.shifted(microseconds(start) - zero) for stream in found.streams]
