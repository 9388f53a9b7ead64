"""Reads CSV or xlsx, however it was saved. Every import uses this one reader."""

import io
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from studyapp.errors import Refusal
from studyapp.tables.cells import Lines, csv_lines, is_workbook, log_lines, sheets, tidy
from studyapp.tables.text import (
    Source,
    decoded_lines,
    find_encoding,
    from_start,
    marked_encoding,
)
from studyapp.tables.text import decode_text as decode_text
from studyapp.tables.writing import unguard

DELIMITERS = ",;\t|"
TITLE_ROWS = 20
MOST_ROWS = 2_000_000
# For a table whose rows are all kept in memory at once.
MOST_KEPT_ROWS, MOST_KEPT_CELLS, LARGEST_KEPT = 500_000, 3_000_000, 100 * 2**20

# Given the keys of a line, what its columns mean; or nothing if it is not the header.
Recognise = Callable[[list[str]], list[str]]


class NoHeader(Refusal):
    """A refusal of a table in which no row names the columns wanted."""


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table, with its number in the file. `row[column]` is "" if there is none."""

    number: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def decimal(self, column: str) -> float:
        """Return a cell as a finite number, written with a decimal point or comma."""
        text = self[column]
        try:
            # Times are never grouped in thousands here, so a lone comma is a decimal comma.
            value = float(text.replace(",", ".") if "." not in text else text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in text:
            raise Refusal(f"{column} is {text!r}, which is not a number.")
        return value


@dataclass(frozen=True)
class Table:
    """A table whose header has been found. Each reading of it begins again at the top."""

    name: str
    # What each column means, and the cell of the header that said so.
    columns: list[str]
    headings: list[str]
    header_row: int
    all_lines: Callable[[], Lines]
    is_sheet: bool
    # How many other sheets of its workbook have such a header, and rows.
    other_sheets: int = 0

    def lines(self) -> Lines:
        """Yield the rows below the header, with their cells as they were written."""
        lines = islice(self.all_lines(), self.header_row, None)
        if not self.is_sheet:
            return lines
        # A sheet leaves out the empty cells at a row's end, and may have notes beside the table.
        width = len(self.columns)
        return ((number, (cells + [""] * width)[:width]) for number, cells in lines)

    def is_filler(self, cells: list[str]) -> bool:
        """Say whether a row of tidied cells holds no data."""
        # Files joined end to end repeat their header, and pasted ones may end with a fence.
        return not any(cells) or cells == self.headings or "".join(cells).startswith("```")


def read_table(
    name: str,
    data: Source,
    required: Sequence[str],
    aliases: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> list[Row]:
    """Return the rows below the first line that names every required column."""
    return list(table_rows(name, data, *_requiring(required, aliases), encoding))


def stream_table(
    name: str,
    data: Source,
    required: Sequence[str],
    aliases: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Iterator[Row]:
    """Yield the rows that `read_table` returns. More are allowed, since they need not be kept."""
    table = find_table(name, data, *_requiring(required, aliases), encoding)
    _check_size(table, MOST_ROWS, math.inf)
    return _rows(table)


def table_rows(
    name: str, data: Source, recognise: Recognise, wanted: str, encoding: str | None = None
) -> Iterator[Row]:
    """Yield the rows below the line that `recognise` takes for the header, few enough to keep.

    `wanted` describes that header, for the refusal when there is none.
    """
    if from_start(data).seek(0, io.SEEK_END) > LARGEST_KEPT:
        raise Refusal(f"{name} is over {LARGEST_KEPT >> 20} MB. Split it.")
    table = find_table(name, data, recognise, wanted, encoding)
    if table.other_sheets:
        raise Refusal(f"{name} has several sheets with {wanted}. Save the one to import by itself.")
    _check_size(table, min(MOST_ROWS, MOST_KEPT_ROWS), MOST_KEPT_CELLS)
    return _rows(table)


def find_table(
    name: str,
    data: Source,
    recognise: Recognise,
    wanted: str,
    encoding: str | None = None,
    *,
    is_log: bool = False,
) -> Table:
    """Find the line that `recognise` takes for the header, or refuse with what is `wanted`.

    In a device's log, bytes that do not decode and stray quotes spoil only their own row.
    """
    head = from_start(data).read(2**16)
    if not head.strip():
        raise Refusal(f"{name} is empty.")
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise Refusal(f"{name} is an old or password-protected workbook. Save it as xlsx or CSV.")
    is_sheet = is_workbook(head)
    if is_sheet:
        readings = sheets(name, from_start(data))
    elif is_log:
        codec = marked_encoding(head) or encoding or _encoding_of_log(head)
        readings = [partial(_log_lines, name, data, codec, one) for one in DELIMITERS]
    else:
        codec = find_encoding(name, data, encoding)
        readings = [partial(_csv_lines, name, data, codec, one) for one in DELIMITERS]
    found = [table for lines in readings if (table := _headed(name, lines, recognise, is_sheet))]
    if not found:
        raise NoHeader(f"{name} has no header row with {wanted}.")
    # Of the delimiters or sheets that show the required columns, take the one with most columns.
    table = max(found, key=lambda table: len(table.columns))
    for key in table.columns:
        if key and table.columns.count(key) > 1:
            raise Refusal(f"{name} has two columns that both mean {key}. Remove one.")
    others = [other for other in found if is_sheet and other is not table]
    filled = (any(any(cells) for _, cells in islice(other.lines(), TITLE_ROWS)) for other in others)
    return replace(table, other_sheets=sum(filled))


def aliased(keys: list[str], aliases: Mapping[str, str]) -> list[str]:
    """Replace other spellings of columns' keys, unless the usual spelling is there too."""
    return [key if aliases.get(key) in keys else aliases.get(key, key) for key in keys]


def column_key(heading: str) -> str:
    """Return a heading in lower case with underscores: "Begin Time (s)" is begin_time_s."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def _requiring(required: Sequence[str], aliases: Mapping[str, str] | None) -> tuple[Recognise, str]:
    def recognise(keys: list[str]) -> list[str]:
        keys = aliased(keys, aliases or {})
        return keys if set(required) <= set(keys) else []

    return recognise, f"the columns {', '.join(required)}"


def _csv_lines(name: str, data: Source, codec: str, delimiter: str) -> Lines:
    return csv_lines(name, decoded_lines(name, data, codec), delimiter)


def _log_lines(name: str, data: Source, codec: str, delimiter: str) -> Lines:
    return log_lines(decoded_lines(name, data, codec), delimiter)


def _encoding_of_log(head: bytes) -> str:
    """Tell UTF-8 from Windows-1252 by the first line, where a unit such as m/s² would be."""
    try:
        head[:4096].splitlines()[0].decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _headed(
    name: str, lines: Callable[[], Lines], recognise: Recognise, is_sheet: bool
) -> Table | None:
    # Read with the wrong delimiter, quotes may not pair up.
    with suppress(Refusal):
        for number, cells in islice(lines(), TITLE_ROWS):
            headings = [unguard(tidy(cell)) for cell in cells]
            if columns := recognise([column_key(heading) for heading in headings]):
                return Table(name, columns, headings, number, lines, is_sheet)
    return None


def _check_size(table: Table, most_rows: int, most_cells: float) -> None:
    """Count the rows before any is kept, which is quick and takes no memory."""
    rows = cells_in_all = 0
    for _, cells in table.lines():
        if any(cells):
            rows += 1
            cells_in_all += len(cells)
        if rows > most_rows:
            raise Refusal(f"{table.name} has more than {most_rows:,} rows. Split it.")
        if cells_in_all > most_cells:
            raise Refusal(
                f"{table.name} has more than {most_cells:,} cells. "
                "Split it, or delete the columns that are not needed."
            )


def _rows(table: Table) -> Iterator[Row]:
    for number, written in table.lines():
        cells = [tidy(cell) if table.is_sheet else unguard(tidy(cell)) for cell in written]
        if any(cells[len(table.columns) :]):
            raise Refusal(
                f"{table.name}, row {number} has more cells than the header. "
                "Put quotes around a value that holds the separator."
            )
        if "\0" in "".join(cells):
            raise Refusal(
                f"{table.name}, row {number} holds a null character. Is the file damaged?"
            )
        if not table.is_filler(cells):
            yield Row(number, dict(zip(table.columns, cells, strict=False)))
