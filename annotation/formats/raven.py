"""Reads and writes Raven's selection table."""

import re
from collections.abc import Iterator
from dataclasses import replace

from annotation.formats.onsets import onsets_text, with_cells
from annotation.formats.rows import DETAILS, LabelledRecording, LabelRow, stem_of
from studyapp.errors import Refusal
from studyapp.tables.reading import Row, read_table
from studyapp.tables.writing import table_text

COLUMNS = (
    *("Selection", "View", "Channel", "Begin Time (s)", "End Time (s)"),
    *("Low Freq (Hz)", "High Freq (Hz)", "Annotation", "Source", "Confidence", "Noise"),
    *("Coughs", "Onsets (s)"),
)
LABEL_COLUMNS = ("annotation", "label", "species", "class", "type", "call_type", "event", "tags")
_RAVENS_OWN = re.compile(r"selection|view|channel|coughs|(begin|end)_\w+|\w+_(s|hz|db|fs|u|bits)|")


def write(labelled: LabelledRecording) -> str:
    rows = (
        (
            n,
            "Spectrogram 1",
            1,
            f"{e.start_s:.9f}",
            f"{e.end_s:.9f}",
            0.0,
            8000.0,
            e.label,
            *(getattr(e, d) for d in DETAILS),
            e.coughs,
            onsets_text(e.onsets_s),
        )
        for n, e in enumerate(labelled.events, 1)
    )
    return "".join(table_text(COLUMNS, rows, delimiter="\t"))


def read(name: str, data: bytes, encoding: str | None) -> Iterator[LabelRow]:
    """Yield a row for each selection, and one that names the recording if the table is of one."""
    stem = re.sub(r"(\.Table\.\d+)?(\.selections)?$", "", stem_of(name), flags=re.IGNORECASE)
    rows = read_table(name, data, ["selection", "begin_time_s", "end_time_s"], None, encoding)
    named = LabelRow(name, stem, by_stem=True)
    several = len({row["begin_file"] for row in rows}) > 1 or any(
        row["file_offset_s"] for row in rows
    )
    if not (several and rows[0]["begin_file"]):
        yield named
    column = _label_column(name, rows) if rows else ""
    # A selection has a row for each view.
    for row in {row["selection"] or row.number: row for row in reversed(rows)}.values():
        place = f"{name}, row {row.number}"
        try:
            start = row.decimal("begin_time_s")
            end = row.decimal("end_time_s")
            own = named
            if several and row["begin_file"]:
                # Its times run on from one file to the next.
                own = LabelRow(place, row["begin_file"])
                offset = row.decimal("file_offset_s")
                start, end = offset, offset + end - start
            own = with_cells(replace(own, label=row[column]), row.cells)
        except Refusal as refusal:
            raise Refusal(f"{place}: {refusal}") from None
        source, confidence, noise = (row[d] if not row[d][:1].isdigit() else "" for d in DETAILS)
        yield replace(
            own,
            place=place,
            start_s=start,
            end_s=end,
            source=source,
            confidence=confidence,
            noise=noise,
        )


def _label_column(name: str, rows: list[Row]) -> str:
    """Find the column of labels, which Raven's user can call anything."""
    columns = {column for row in rows for column, cell in row.cells.items() if cell} - set(DETAILS)
    own = [column for column in columns if not _RAVENS_OWN.fullmatch(column)]
    found = next((column for column in LABEL_COLUMNS if column in own), None)
    if found is None and len(own) != 1:
        raise Refusal(f"{name}: which column holds the labels? Call it Annotation.")
    return found or own[0]
