import csv
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import IO

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_table(file: IO[str], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    """Streams CSV and returns the number of rows."""
    writer = csv.writer(file)
    writer.writerow(columns)
    count = 0
    for row in rows:
        writer.writerow([_cell(value) for value in row])
        count += 1
    return count


def guard(text: str) -> str:
    """Text that a spreadsheet would run as a formula gains a leading apostrophe."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guard(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="milliseconds")
    return value
