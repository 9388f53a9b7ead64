"""The limits that bound the time and memory of one import of labels."""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO

from studyapp.errors import TooLarge
from studyapp.tables.cells import is_workbook
from studyapp.tables.text import BLOCK, Source, decode_text, from_start

MOST_FILES = 300_000
MOST_ROWS = 1_000_000
MOST_ROWS_OF_A_RECORDING = 50_000
LARGEST_TOTAL = 500 * 2**20
# For what is parsed whole: a TextGrid, an ELAN file, or one task of Label Studio.
LARGEST_DOCUMENT = 16 * 2**20
BLANK_LINES_TO_A_ROW = 50

_LINE = re.compile(rb"[^\s,;\"\\][^\r\n]*")
_ROWS = {
    "textgrid": re.compile(rb'"(?<=[^"\s]")(?<!Tier")(?<!File")(?<!Grid")[ \t]*[\r\n]'),
    "elan": re.compile(rb"<ANNOTATION>"),
    "label-studio": re.compile(rb'"labels"\s*:'),
}


def too_many_rows(name: str) -> TooLarge:
    """Return the refusal for the file that takes an import over its limit."""
    return TooLarge(
        f"One import takes {MOST_ROWS:,} rows of labels, and with {name} there are more. "
        "Import them in parts."
    )


def count_rows(kind: str, file: IO[bytes]) -> Iterator[int]:
    """Yield about how many rows each block of a file holds, which is far quicker than reading."""
    if is_workbook(file):
        return  # A workbook has limits of its own.
    yield -(kind in ("csv", "raven", "dcase"))  # The header.
    tail = b""
    for block in iter(partial(from_start(file).read, BLOCK), b""):
        # A row can begin in the block before. Without its zeros, UTF-16 is much like ASCII.
        text = tail + block.replace(b"\0", b"")
        rows = _rows_in(kind, text) - _rows_in(kind, tail)
        tail = text[-64:]
        # Blank lines take time too.
        yield max(rows, block.count(b"\n") // BLANK_LINES_TO_A_ROW)


def _rows_in(kind: str, text: bytes) -> int:
    # In a TextGrid, a tier's name looks just like a label.
    tier_names = text.count(b'Tier"') if kind == "textgrid" else 0
    return len(_ROWS.get(kind, _LINE).findall(text)) - tier_names


def whole_text(name: str, data: Source, encoding: str | None) -> str:
    """Return the text of a file that is parsed whole, or refuse one that is too large for that."""
    content = from_start(data).read(LARGEST_DOCUMENT + 1)
    if len(content) > LARGEST_DOCUMENT:
        raise TooLarge(
            f"{name} is over {LARGEST_DOCUMENT >> 20} MB. "
            "Remove the tiers that are not needed, or import its labels as a table."
        )
    return decode_text(name, content, encoding)
