"""Finds the header of a sensor table, plain or compressed, and checks whose rows it holds."""

import gzip
import io
import re
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

from ingest.sensors.formats.clocks import trust_in
from ingest.sensors.formats.columns import (
    HOW_TO_MAP,
    WANTED,
    by_position,
    clock_meaning,
    kind_in,
    mapped,
    meanings,
    read_mapping,
)
from studyapp.errors import Refusal
from studyapp.tables.cells import tidy
from studyapp.tables.reading import NoHeader, Table, column_key, find_table
from studyapp.tables.text import Source, from_start

LARGEST_TABLE = 500 * 2**20
HEAD = 2**16
GZIP = b"\x1f\x8b"
DAMAGED_GZIP = (gzip.BadGzipFile, EOFError, zlib.error)
NOT_A_SENSOR_TABLE = f"it is not a table of sensor data, which needs {WANTED}. {HOW_TO_MAP}"
MOST_NAMED = 5


def find_sensor_table(name: str, data: Source, columns: str = "") -> Table:
    """Find a table's header, with each column keyed by its meaning. `columns` maps others."""
    mapping = read_mapping(columns)

    def by_heading(keys: list[str]) -> list[str]:
        return meanings(name, mapped(keys, mapping))

    def by_number(keys: list[str]) -> list[str]:
        return meanings(name, by_position(keys, mapping))

    try:
        table = find_table(name, data, by_heading, WANTED, is_log=True)
    except NoHeader:
        table = find_table(name, data, by_number, f"{WANTED}. {HOW_TO_MAP}", is_log=True)
        return replace(table, headings=[], header_row=table.header_row - 1)
    keys = mapped([column_key(heading) for heading in table.headings], mapping)
    return _with_best_clock(_with_units_below(table, keys), keys)


def _first_row(table: Table) -> list[str]:
    _, cells = next(table.lines(), (0, []))
    return list(map(tidy, cells)) if len(cells) == len(table.columns) else []


def _with_units_below(table: Table, keys: list[str]) -> Table:
    """Take a row of units under the header, if there is one, as part of the header."""
    row = _first_row(table)
    if not any(row) or row == table.headings or any(re.match(r"[-+.]?\d", cell) for cell in row):
        return table
    columns = list(table.columns)
    for at, (key, unit) in enumerate(zip(keys, map(column_key, row), strict=True)):
        if unit and columns[at].endswith(" "):
            known = meanings(table.name, [*keys[:at], f"{key}_{unit}", *keys[at + 1 :]])
            if known and known[at]:
                columns[at] = known[at]
            elif columns[at].endswith((" x ", " y ", " z ")):
                raise Refusal(
                    f"{table.name} has the unit {row[at]}, which is not known. {HOW_TO_MAP}."
                )
    return replace(table, columns=columns, header_row=table.header_row + 1)


def _with_best_clock(table: Table, keys: list[str]) -> Table:
    """Of several columns of times, use the one that says most."""
    clocks = {at: meaning for at, key in enumerate(keys) if (meaning := clock_meaning(key))}
    if len(clocks) < 2 or not (row := _first_row(table)):
        return table
    used = next(at for at in clocks if table.columns[at])
    best = max(clocks, key=lambda at: (trust_in(row[at], clocks[at].split(" ")[2]), at == used))
    columns = list(table.columns)
    if best != used:
        columns[used], columns[best] = "", clocks[best]
    return replace(table, columns=columns)


def has_readings(name: str, file: IO[bytes], columns: str = "") -> bool:
    """Say whether a table's header is that of sensor data."""
    return not why_no_readings(name, file, columns)


def why_no_readings(name: str, file: IO[bytes], columns: str = "") -> str:
    """Say why a table's header is not that of sensor data, or return ""."""
    head = from_start(file).read(HEAD)
    if head.startswith(GZIP):
        with suppress(zlib.error):
            head = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, HEAD)
    try:
        table = find_sensor_table(name, file if head.startswith(b"PK") else head, columns)
    except NoHeader:
        return NOT_A_SENSOR_TABLE
    except Refusal as refusal:
        return f"it{str(refusal).removeprefix(name)}".rstrip(".")
    used = {column.partition(" ")[0] for column in table.columns}
    is_only_gravity = "gravity" in used and not used & {"linear", "accelerometer", "gyroscope"}
    return "it holds gravity alone" if is_only_gravity else ""


@contextmanager
def plain_table(
    name: str, data: Source, scratch: Path | None, fault: Callable[[str], None]
) -> Iterator[IO[bytes]]:
    """Give a table as a file, unpacked if it is gzip. Refuse one that is too large."""
    file = from_start(data)
    if file.read(2) != GZIP:
        check_size(name, file.seek(0, io.SEEK_END))
        yield file
        return
    with tempfile.TemporaryFile(dir=scratch) as plain, gzip.open(from_start(file)) as packed:
        try:
            while block := packed.read1(2**20):
                check_size(name, plain.tell() + len(block))
                plain.write(block)
        except DAMAGED_GZIP:
            fault("its compression is cut short or damaged, so its end may be missing.")
        yield plain


def check_size(name: str, size: int) -> None:
    if size > LARGEST_TABLE:
        raise Refusal(f"{name} is over {LARGEST_TABLE >> 20} MB. Split it.")


def sole_source(table: Table) -> dict[str, str]:
    """Refuse a table that is several in one, such as of two people or devices.

    Return what it says of all its rows, as "person", "source" or "label".
    """
    if table.other_sheets:
        raise Refusal(f"{table.name} has readings on several sheets. Save each as a CSV file.")
    watched = {
        at: column.partition(" ")[0]
        for at, column in enumerate(table.columns)
        if column.startswith(("person ", "source ")) or _groups_rows(table, at)
    }
    seen: dict[int, dict[str, str]] = {at: {} for at in watched}
    for _, cells in table.lines() if watched else ():
        # A row that was cut short may hold half of a code.
        if len(cells) == len(table.columns) and not table.is_filler(list(map(tidy, cells))):
            for at, values in seen.items():
                if (value := tidy(cells[at])).isprintable() and value and len(values) < MOST_NAMED:
                    values.setdefault(value.casefold(), value[:40])
    for at, values in seen.items():
        if len(values) > 1:
            heading = table.headings[at] if table.headings else f"{at + 1}"
            what = "people" if watched[at] == "person" else "people, devices or sensors"
            raise Refusal(
                f"{table.name}: its column {heading} gives its rows to several {what}: "
                f"{', '.join(values.values())}. Split it into a file for each. If that column "
                f"means something else, map it as {heading} = ignore."
            )
    return {watched[at]: value for at in seen for value in seen[at].values()}


def _groups_rows(table: Table, at: int) -> bool:
    """Say whether a column called id repeats its values, or one called type names sensors."""
    if not table.columns[at].startswith("label "):
        return False
    values = [cells[at] for _, cells in islice(table.lines(), 2000) if len(cells) > at]
    if column_key(table.headings[at]) == "type":
        return any(map(kind_in, set(values)))
    return len(set(values)) <= max(1, len(values) / 2)
