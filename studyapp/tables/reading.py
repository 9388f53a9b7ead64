"""Reads CSV or xlsx, however it was saved. Every import uses this one reader."""

import codecs
import csv
import io
import math
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice

import charset_normalizer

from studyapp.errors import Refusal
from studyapp.tables.writing import unguard

DELIMITERS = ",;\t|"
TITLE_ROWS = 20
MOST_ROWS = 2_000_000
LARGEST_WORKBOOK, MOST_CELLS = 100 * 2**20, 5_000_000
END_MARK = "\uffff"
# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Lines = Iterator[tuple[int, list[str]]]
# Given the keys of a line, what its columns mean; or nothing if it is not the header.
Recognise = Callable[[list[str]], list[str]]


class NoHeader(Refusal):
    """A refusal of a table in which no row names the columns wanted."""


@dataclass(frozen=True)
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


def read_table(
    name: str,
    data: bytes,
    required: Sequence[str],
    aliases: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> list[Row]:
    """Return the rows below the first line that names every required column."""

    def recognise(keys: list[str]) -> list[str]:
        keys = aliased(keys, aliases or {})
        return keys if set(required) <= set(keys) else []

    too_many = Refusal(f"{name} has more than {MOST_ROWS:,} rows. Split it.")
    if data.count(b"\n") > 2 * MOST_ROWS and not data.startswith(b"PK"):
        raise too_many  # Without reading it first.
    found = table_rows(name, data, recognise, f"the columns {', '.join(required)}", encoding)
    rows = list(islice(found, MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise too_many
    return rows


def aliased(keys: list[str], aliases: Mapping[str, str]) -> list[str]:
    """Replace other spellings of columns' keys, unless the usual spelling is there too."""
    return [key if aliases.get(key) in keys else aliases.get(key, key) for key in keys]


def table_rows(
    name: str, data: bytes, recognise: Recognise, wanted: str, encoding: str | None = None
) -> Iterator[Row]:
    """Yield the rows below the line that `recognise` takes for the header.

    `wanted` describes that header, for the refusal when there is none.
    """
    if not data.strip():
        raise Refusal(f"{name} is empty.")
    if data.startswith(b"PK\x03\x04"):
        readings: Iterable[Lines] = _sheets(name, data)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Refusal(f"{name} is an old or password-protected workbook. Save it as xlsx or CSV.")
    else:
        text = decode_text(name, data, encoding)
        readings = (_csv_lines(name, text, delimiter) for delimiter in DELIMITERS)
    # Of the delimiters or sheets that show the required columns, take the one with most columns.
    found = [(top, lines) for lines in readings if (top := _header(lines, recognise))]
    if not found:
        raise NoHeader(f"{name} has no header row with {wanted}.")
    (header, spelled), lines = max(found, key=lambda reading: len(reading[0][0]))
    return _rows(name, header, spelled, lines)


def decode_text(name: str, data: bytes, encoding: str | None = None) -> str:
    """Decode bytes as Unicode, as `encoding`, or as Windows-1252 if that is plausible."""
    marked = next((codec for mark, codec in MARKS if data.startswith(mark)), None)
    if marked is None and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        return data.decode(marked or encoding or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise Refusal(f"{encoding!r} is not the name of an encoding.") from None
    except UnicodeDecodeError:
        if not marked and not encoding and (text := _western_text(data)) is not None:
            return text
    guess = charset_normalizer.from_bytes(data).best()
    hint = f" (it may be {guess.encoding})" if guess else ""
    raise Refusal(
        f"{name} is not text in a known encoding{hint}. "
        "Save it as CSV UTF-8 or xlsx, or use a command with --encoding."
    )


def column_key(heading: str) -> str:
    """Return a heading in lower case with underscores: "Begin Time (s)" is begin_time_s."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def _western_text(data: bytes) -> str | None:
    """Windows-1252, if the result looks like Western European words.

    Any bytes decode in it, so other scripts show as runs of accents, or symbols inside words.
    """
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        return None
    odd = r"[^\x00-\x7f\xa0]{3}|[a-z][À-ÞŠŽŸ]|[A-Za-z][¡-©«-®±¶-¹³¼-¿×÷†‡ƒ‰][A-Za-z]"
    return None if re.search(odd, text) else text


def _csv_lines(name: str, text: str, delimiter: str) -> Lines:
    # An open quote swallows every later row in silence. Then it swallows this last line too.
    lines = io.StringIO(f"{text}\n{END_MARK}", newline="")
    number = 0
    with suppress(csv.Error):
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for number, cells in enumerate(reader, 1):
            if cells == [END_MARK]:
                return
            if cells and cells[-1].endswith(END_MARK):
                break
            yield number, [unguard(_tidy(cell)) for cell in cells]
    raise Refusal(f"{name} has a quote that is never closed, near row {number}.")


def _sheets(name: str, data: bytes) -> list[Lines]:
    import openpyxl  # Slow to import, and most tables are CSV.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
                raise Refusal(
                    f"{name} unpacks to over {LARGEST_WORKBOOK >> 20} MB. Save it as CSV."
                )
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except Refusal:
        raise
    except Exception:  # A damaged workbook can fail in any of openpyxl's layers.
        raise Refusal(f"{name} is not a workbook that can be read. Save it as xlsx.") from None
    for sheet in book.worksheets:
        if sheet.max_row * sheet.max_column > MOST_CELLS:
            raise Refusal(
                f"{name} has cells in {sheet.dimensions}, which is over {MOST_CELLS:,}. "
                "Delete the rows and columns that are not used, or save it as CSV."
            )
    return [
        enumerate(
            ([_cell_text(cell.value, cell.number_format) for cell in row] for row in sheet.rows), 1
        )
        for sheet in book.worksheets
    ]


def _cell_text(value: object, number_format: str) -> str:
    if isinstance(value, datetime) and "h" not in number_format.lower():
        value = value if value.hour or value.minute else value.date()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int) and re.fullmatch("0+", number_format):
        return str(value).zfill(len(number_format))  # A code shown with its leading zeros.
    return "" if value is None else _tidy(str(value))


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip("\u200b\ufeff\x1a")


def _header(lines: Lines, recognise: Recognise) -> tuple[list[str], list[str]] | None:
    """Find the header, and return what its columns mean and the cells that said so."""
    # Read with the wrong delimiter, quotes may not pair up.
    with suppress(Refusal):
        for _, cells in islice(lines, TITLE_ROWS):
            if keys := recognise([column_key(cell) for cell in cells]):
                return keys, cells
    return None


def _rows(name: str, header: list[str], spelled: list[str], lines: Lines) -> Iterator[Row]:
    for key in header:
        if key and header.count(key) > 1:
            raise Refusal(f"{name} has two columns that both mean {key}. Remove one.")
    for number, cells in lines:
        if any(cells[len(header) :]):
            raise Refusal(
                f"{name}, row {number} has more cells than the header. "
                "Put quotes around a value that holds the separator."
            )
        if any("\0" in cell for cell in cells):
            raise Refusal(f"{name}, row {number} holds a null character. Is the file damaged?")
        # Files joined end to end repeat their header, and pasted ones may end with a fence.
        if any(cells) and cells != spelled and not "".join(cells).startswith("```"):
            yield Row(number, dict(zip(header, cells, strict=False)))
