"""Reads labels from a plain table: file,start_s,end_s,label."""

from collections.abc import Callable, Iterator
from itertools import islice

from annotation.formats.faults import Faults
from annotation.formats.onsets import with_cells
from annotation.formats.rows import (
    DETAILS,
    RATER_COLUMNS,
    LabelRow,
    shortened,
    unread,
)
from studyapp.errors import Refusal
from studyapp.tables.cells import Lines, is_workbook, sheets
from studyapp.tables.reading import TITLE_ROWS, Row, aliased, column_key, stream_table
from studyapp.tables.text import Source, from_start
from studyapp.targets import COUGHS, Target

ALIASES = {
    "filename": "file",
    "file_name": "file",
    "start": "start_s",
    "onset": "start_s",
    "end": "end_s",
    "offset": "end_s",
    "event_label": "label",
}
REQUIRED = ("file", "start_s", "end_s", "label")
READ = {*REQUIRED, *DETAILS, *RATER_COLUMNS, "participant", "coughs", "onsets_s", "channel", ""}


def read_labels(name: str, data: Source, encoding: str | None = None) -> list[LabelRow]:
    """Return the rows of a table that is small enough to keep."""
    return [row for row in stream_labels(name, data, encoding) if row.file]


def stream_labels(
    name: str, data: Source, encoding: str | None = None, sound: Target = COUGHS
) -> Iterator[LabelRow]:
    """Yield a table's rows, and at its end refuse it if any was faulty."""
    faults = Faults(name)
    filled: set[str] = set()
    for row in stream_table(name, data, REQUIRED, ALIASES, encoding):
        filled.update(column for column, cell in row.cells.items() if cell)
        try:
            yield _label_row(row)
        except Refusal as refusal:
            faults.add(f"Row {row.number}", refusal)
    faults.raise_any()
    # Our own labels.csv has more columns, which are worked out from the others.
    if (others := filled - READ) and not filled >= {"recording", "origin"}:
        columns = shortened(", ".join(sorted(others)))
        yield LabelRow(name, "", remark=f"Columns that were not read ({columns})")
    yield from other_sheets(name, data, sound)


def rater_of(row: Row) -> str:
    """Return who marked a row of a table, if it says."""
    return shortened(next((row[column] for column in RATER_COLUMNS if row[column]), ""))


def other_sheets(name: str, data: Source, sound: Target = COUGHS) -> Iterator[LabelRow]:
    """Yield a row that stands for a workbook's other sheets, since only one is read."""
    if not is_workbook(data):
        return
    used = [lines for lines in sheets(name, from_start(data)) if any(any(c) for _, c in lines())]
    if len(used) > 1:
        with_target = sum(
            any(sound.is_mentioned_in(" ".join(c)) for _, c in lines()) for lines in used
        )
        why = "only one sheet of a workbook is read, so save the others as files of their own"
        place = f"{name}, {len(used) - 1} of its {len(used)} sheets"
        yield unread(place, why, may_hide_labels=with_target > 1 or _has_two_tables(used))


def _has_two_tables(used: list[Callable[[], Lines]]) -> bool:
    def has_header(lines: Lines) -> bool:
        keys = (aliased([column_key(cell) for cell in cells], ALIASES) for _, cells in lines)
        return any(set(REQUIRED) <= set(found) for found in islice(keys, TITLE_ROWS))

    return sum(has_header(lines()) for lines in used) > 1


def _label_row(row: Row) -> LabelRow:
    place = f"Row {row.number}"
    if not row["file"]:
        raise Refusal("The file cell is empty.")
    if not (row["start_s"] or row["end_s"] or row["label"]):
        return LabelRow(place, row["file"], row["participant"], rater=rater_of(row))
    if not row["label"]:
        raise Refusal("The label is empty.")
    labelled = LabelRow(
        place,
        row["file"],
        row["participant"],
        row.decimal("start_s"),
        row.decimal("end_s"),
        row["label"],
        row["source"],
        row["confidence"],
        row["noise"],
        rater=rater_of(row),
        track=shortened(row["channel"]),
    )
    return with_cells(labelled, row.cells)
