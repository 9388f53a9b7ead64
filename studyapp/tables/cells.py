"""Splits the lines of a CSV file, or the sheets of a workbook, into cells of text."""

import csv
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from functools import partial
from itertools import chain
from typing import IO, Any

from studyapp.errors import Refusal
from studyapp.tables.text import Source, from_start

LARGEST_WORKBOOK, MOST_CELLS = 100 * 2**20, 5_000_000
END_MARK = "\uffff"

# Each row's number in the file, and its cells.
Lines = Iterator[tuple[int, list[str]]]


def csv_lines(name: str, lines: Iterable[str], delimiter: str) -> Lines:
    """Yield the rows of CSV, in which a quoted cell may run over several lines."""
    # An open quote swallows every later row in silence. Then it swallows this last line too.
    reader = csv.reader(chain(lines, [END_MARK]), delimiter=delimiter, skipinitialspace=True)
    number = lines_read = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [END_MARK]:
                return
            if cells and cells[-1].endswith(END_MARK):
                break
            yield number, cells
            lines_read = reader.line_num
    except csv.Error:
        number += 1
        too_long = f"{name}, row {number} has a cell of over {csv.field_size_limit():,} characters"
        if reader.line_num == lines_read + 1:
            raise Refusal(f"{too_long}.") from None
        raise Refusal(f"{too_long}, or a quote that is never closed.") from None
    raise Refusal(f"{name} has a quote that is never closed, near row {number}.")


def log_lines(lines: Iterable[str], delimiter: str) -> Lines:
    """Yield the rows of a device's log, a line each, so that damage to one spoils no other."""
    for number, line in enumerate(lines, 1):
        line = line.rstrip("\r\n")
        if '"' in line and len(line) < csv.field_size_limit():
            yield number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            yield number, line.split(delimiter)


def is_workbook(data: Source) -> bool:
    """Say whether a file begins as an xlsx does, whatever its name."""
    return from_start(data).read(4) == b"PK\x03\x04"


def sheets(name: str, file: IO[bytes]) -> list[Callable[[], Lines]]:
    """Return, for each sheet of a workbook, a function that yields its rows."""
    import openpyxl  # Slow to import, and most tables are CSV.

    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
                raise Refusal(
                    f"{name} unpacks to over {LARGEST_WORKBOOK >> 20} MB. Save it as CSV."
                )
        worksheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
    except (Refusal, MemoryError):
        raise
    except Exception:  # A damaged workbook can fail in any of openpyxl's layers.
        raise _damaged(name) from None
    for sheet in worksheets:
        if (sheet.max_row or 0) * (sheet.max_column or 0) > MOST_CELLS:
            raise _too_many_cells(name, sheet.calculate_dimension())
        sheet.reset_dimensions()  # Some programs state too few rows, and the rest would be lost.
    return [partial(_sheet_lines, name, sheet) for sheet in worksheets]


def tidy(cell: str) -> str:
    """Return a cell in one Unicode spelling, without spaces or invisible marks around it."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ")
    return cell.strip().strip("\u200b\ufeff\x1a")


def _sheet_lines(name: str, sheet: Any) -> Lines:
    seen = 0
    try:
        for number, row in enumerate(sheet.rows, 1):
            if (seen := seen + (len(row) or 1)) > MOST_CELLS:
                raise _too_many_cells(name, f"rows 1 to {number:,}")
            yield number, [_cell_text(cell.value, cell.number_format) for cell in row]
    except (Refusal, MemoryError):
        raise
    except Exception:
        raise _damaged(name) from None


def _cell_text(value: object, number_format: str) -> str:
    if isinstance(value, datetime) and "h" not in number_format.lower():
        value = value if value.hour or value.minute else value.date()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int) and re.fullmatch("0+", number_format):
        return str(value).zfill(len(number_format))  # A code shown with its leading zeros.
    return "" if value is None else str(value)


def _damaged(name: str) -> Refusal:
    return Refusal(f"{name} is not a workbook that can be read. Save it as xlsx.")


def _too_many_cells(name: str, where: str) -> Refusal:
    return Refusal(
        f"{name} has cells in {where}, which is over {MOST_CELLS:,}. "
        "Delete the rows and columns that are not used, or save it as CSV."
    )
