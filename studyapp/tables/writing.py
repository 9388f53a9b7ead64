"""Writes CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def table_text(
    columns: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str = ","
) -> Iterator[str]:
    """Yield CSV in pieces, so that any number of rows takes little memory."""
    piece = io.StringIO()
    writer = csv.writer(piece, delimiter=delimiter)
    for row in chain([columns], rows):
        writer.writerow([_cell(value) for value in row])
        if piece.tell() > 2**16:
            yield piece.getvalue()
            piece.truncate(piece.seek(0))
    yield piece.getvalue()


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Remove the apostrophe that `guard` added."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guard(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="milliseconds")
    return value
