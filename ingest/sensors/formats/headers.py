"""Finds the header of a sensor table, plain or compressed, and checks whose rows it holds."""

import gzip
import io
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

from ingest.sensors.formats.columns import (
    HOW_TO_MAP,
    WANTED,
    by_position,
    mapped,
    meanings,
    read_mapping,
)
from studyapp.errors import Refusal
from studyapp.tables.cells import tidy
from studyapp.tables.reading import NoHeader, Table, find_table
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

    with suppress(NoHeader):
        return find_table(name, data, by_heading, WANTED, is_log=True)
    table = find_table(name, data, by_number, f"{WANTED}. {HOW_TO_MAP}", is_log=True)
    return replace(table, headings=[], header_row=table.header_row - 1)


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


def sole_owner(table: Table) -> str:
    """Return whose a table says its rows are, or "". Refuse rows of several people or devices."""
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
    owners = (value for at in seen if watched[at] == "person" for value in seen[at].values())
    return next(owners, "")


def _groups_rows(table: Table, at: int) -> bool:
    """Say whether a column called id or type repeats its values, as a row's own id would not."""
    if not table.columns[at].startswith("label "):
        return False
    values = [cells[at] for _, cells in islice(table.lines(), 2000) if len(cells) > at]
    return len(set(values)) <= len(values) / 2
