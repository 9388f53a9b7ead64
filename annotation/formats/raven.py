"""Reads and writes Raven's selection table."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from annotation.events.onsets import ROUNDING_SECONDS
from annotation.formats.onsets import onsets_text, with_cells
from annotation.formats.rows import (
    DETAILS,
    RATER_COLUMNS,
    LabelledRecording,
    LabelRow,
    shortened,
    stem_of,
    unread,
)
from annotation.formats.table import other_sheets, rater_of
from studyapp.errors import Refusal
from studyapp.tables.reading import Row, stream_table
from studyapp.tables.text import Source
from studyapp.tables.writing import table_text
from studyapp.targets import COUGHS, Target

REQUIRED = ("selection", "begin_time_s", "end_time_s")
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


def read(
    name: str, data: Source, encoding: str | None, sound: Target = COUGHS
) -> Iterator[LabelRow]:
    """Yield a row for each selection, and one that names the recording if the table is of one."""
    stem = re.sub(r"(\.Table\.\d+)?(\.selections)?$", "", stem_of(name), flags=re.IGNORECASE)
    survey = _survey(name, stream_table(name, data, REQUIRED, None, encoding))
    if not survey.files and not survey.names_raters:
        yield LabelRow(name, stem, by_stem=True)
    if not survey.filled:
        return
    column = _label_column(name, survey.filled)
    yield from _remarks(name, stem, survey, column)
    yield from other_sheets(name, data, sound)
    seen = set()
    table, last_number = 0, 0
    for row in stream_table(name, data, REQUIRED, None, encoding):
        place = f"{name}, row {row.number}"
        try:
            own = _selection(name, stem, row, column, survey)
        except Refusal as refusal:
            raise Refusal(f"{place}: {refusal}") from None
        # A selection has a row for each view. Joined tables repeat numbers, so all must agree.
        said = f"{row['selection']} {own.file} {own.start_s} {own.end_s} {own.label} {own.rater}"
        if hash(said) in seen:
            continue
        seen.add(hash(said))
        number = int(row["selection"][:9]) if row["selection"].isdecimal() else last_number + 1
        table, last_number = table + (number <= last_number), number
        yield replace(own, place=place, track=f"{table} {shortened(row['channel'])}")
        for other in survey.filled - {column}:
            if (
                _is_users(other)
                and sound.is_mentioned_in(row[other])
                and not sound.is_mentioned_in(own.label)
            ):
                why = f"it is in the column {shortened(other)}, and not in {shortened(column)}"
                yield unread(
                    f"{place}, the word {sound.one}", why, may_hide_labels=True, rater=own.rater
                )


@dataclass
class _Survey:
    """What a first reading of the whole table shows."""

    filled: set[str] = field(default_factory=set)
    # For each file that it names, whether it has a selection numbered 1.
    files: dict[int, bool] = field(default_factory=dict)
    first_starts: set[str] = field(default_factory=set)

    @property
    def names_raters(self) -> bool:
        return not self.filled.isdisjoint(RATER_COLUMNS)


def _survey(name: str, rows: Iterable[Row]) -> _Survey:
    survey = _Survey()
    for row in rows:
        survey.filled.update(column for column, cell in row.cells.items() if cell)
        is_first = row["selection"] == "1"
        if file := _file(row):
            survey.files[hash(file)] = is_first or survey.files.get(hash(file), False)
        if is_first and len(survey.first_starts) < 2:
            survey.first_starts.add(row["begin_time_s"])
    # Tables of one file each, joined end to end, show by each having a first selection.
    are_joined = all(survey.files.values())
    if len(survey.files) > 1 and "file_offset_s" not in survey.filled and not are_joined:
        raise Refusal(
            f"{name} is of several files, so its times may run on from one to the next. "
            "In Raven, add the measurement File Offset, and save the table again."
        )
    return survey


def _remarks(name: str, stem: str, survey: _Survey, column: str) -> Iterator[LabelRow]:
    remarks = []
    if column not in ("annotation", "label"):
        remarks.append(f"Labels were read from the column {shortened(column)}")
    if others := sorted(other for other in survey.filled - {column} if _is_users(other)):
        remarks.append(f"Columns that were not read ({shortened(', '.join(others))})")
    if survey.files and "file_offset_s" not in survey.filled:
        remarks.append("With no File Offset, times were counted from the start of each file")
    if not survey.files and len(survey.first_starts) > 1:
        remarks.append(
            "Selection numbers repeat, as in joined tables, but no Begin File tells them apart. "
            f"All were taken to be of {stem.rpartition('/')[2]}"
        )
    return (LabelRow(name, "", remark=remark) for remark in remarks)


def _selection(name: str, stem: str, row: Row, column: str, survey: _Survey) -> LabelRow:
    start, end, file = row.decimal("begin_time_s"), row.decimal("end_time_s"), _file(row)
    if survey.files and not file:
        raise Refusal("It has no Begin File or Begin Path, as the other rows do.")
    if file and "file_offset_s" in survey.filled:
        # Its times may run on from one file to the next.
        offset = row.decimal("file_offset_s")
        start, end = offset, offset + (end - start)
    elif row["file_offset_s"] and abs(row.decimal("file_offset_s") - start) > ROUNDING_SECONDS:
        raise Refusal(
            "Its File Offset shows that it is in a later file, but not in which. "
            "In Raven, add the measurement Begin File, and save the table again."
        )
    # A detector puts its score under Confidence.
    source, confidence, noise = (row[d] if not row[d][:1].isdigit() else "" for d in DETAILS)
    own = LabelRow(
        *("", file or stem, "", start, end, row[column], source, confidence, noise),
        by_stem=not file,
        or_label="" if column in LABEL_COLUMNS else shortened(column),
        is_marked=True,
        rater=rater_of(row),
        label_file=name,
    )
    if own.or_label and not own.label:
        own = replace(own, or_label="")  # An empty cell is no tick.
    return with_cells(own, row.cells)


def _file(row: Row) -> str:
    return row["begin_path"] or row["begin_file"]


def _is_users(column: str) -> bool:
    """Say whether a column is one that Raven's user added, and that is not read otherwise."""
    return not _RAVENS_OWN.fullmatch(column) and column not in (*DETAILS, *RATER_COLUMNS)


def _label_column(name: str, filled: set[str]) -> str:
    """Find the column of labels, which Raven's user can call anything."""
    own = [column for column in filled if _is_users(column)]
    found = next((column for column in LABEL_COLUMNS if column in own), None)
    if found is None and len(own) != 1:
        raise Refusal(f"{name}: which column holds the labels? Call it Annotation.")
    return found or own[0]
