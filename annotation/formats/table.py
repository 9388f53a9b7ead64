"""Reads labels from a plain table: file,start_s,end_s,label."""

from annotation.formats.onsets import with_cells
from annotation.formats.rows import LabelRow
from studyapp.errors import Refusal, RowErrors
from studyapp.tables.reading import Row, read_table

ALIASES = {
    "filename": "file",
    "file_name": "file",
    "start": "start_s",
    "onset": "start_s",
    "end": "end_s",
    "offset": "end_s",
    "event_label": "label",
}


def read_labels(name: str, data: bytes, encoding: str | None = None) -> list[LabelRow]:
    rows, faults = [], []
    for row in read_table(name, data, ["file", "start_s", "end_s", "label"], ALIASES, encoding):
        try:
            rows.append(_label_row(row))
        except Refusal as refusal:
            faults.append(f"Row {row.number}: {refusal}")
    if faults:
        raise RowErrors(name, faults)
    return rows


def _label_row(row: Row) -> LabelRow:
    place = f"Row {row.number}"
    if not row["file"]:
        raise Refusal("The file cell is empty.")
    if not (row["start_s"] or row["end_s"] or row["label"]):
        return LabelRow(place, row["file"], row["participant"])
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
    )
    return with_cells(labelled, row.cells)
