"""Reads and writes the event lists of DCASE and sed_eval."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from annotation.formats.onsets import onset_points
from annotation.formats.rows import LabelledRecording, LabelRow, from_text, seconds, stem_of
from annotation.formats.table import stream_labels
from studyapp.errors import Refusal
from studyapp.tables.reading import NoHeader
from studyapp.tables.text import Source, text_lines
from studyapp.tables.writing import table_text, unguard
from studyapp.targets import COUGHS, Target

PARTLY_HEARD = "partly_heard_"


def write(recordings: Iterable[LabelledRecording]) -> Iterator[str]:
    def rows() -> Iterator[tuple[str, ...]]:
        for one in recordings:
            if not one.events:
                yield one.file, "", "", ""
            yield from (
                (one.file, f"{e.start_s:.6f}", f"{e.end_s:.6f}", e.label) for e in one.events
            )

    return table_text(("filename", "onset", "offset", "event_label"), rows(), delimiter="\t")


def write_onsets(recordings: Iterable[LabelledRecording]) -> Iterator[str]:
    """Yield a list of the same layout, with a point for each single cough."""
    points = (replace(one, events=onset_points(one)) for one in recordings)
    return write(one for one in points if one.events)


def read(
    name: str, data: Source, encoding: str | None, sound: Target = COUGHS
) -> Iterator[LabelRow]:
    if name.rpartition("/")[2].startswith(PARTLY_HEARD):
        why = "It lists recordings that were heard only in part"
        yield LabelRow(name, "", remark=why, may_hide_labels=True)
    try:
        yield from stream_labels(name, data, encoding, sound)
    except NoHeader:
        yield from _without_header(name, data, encoding)


def _without_header(name: str, data: Source, encoding: str | None) -> Iterator[LabelRow]:
    used = {mark for line in text_lines(name, data, encoding) for mark in "\t;," if mark in line}
    delimiter = next((mark for mark in "\t;," if mark in used), "\t")
    try:
        lines = csv.reader(text_lines(name, data, encoding), delimiter=delimiter)
        for number, line in enumerate(lines, 1):
            cells = [unguard(cell.strip()) for cell in line]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield _event(name, f"{name}, line {number}", cells)
    except csv.Error as error:
        raise Refusal(f"{name} cannot be read as a list of events: {error}.") from None


def _event(name: str, place: str, cells: list[str]) -> LabelRow:
    if any("\n" in cell for cell in cells):
        raise Refusal(f"{place}: a quote is never closed.")
    if len(cells) == 1:
        return LabelRow(place, cells[0])
    if len(cells) == 3 and re.fullmatch(r"[\d.,]+", cells[0]):
        start, end = (seconds(cell, place) for cell in cells[:2])
        return from_text(place, stem_of(name), start, end, cells[2])
    if len(cells) in (4, 5):  # The fifth layout has a scene after the file.
        start, end = (seconds(cell, place) for cell in cells[-3:-1])
        return LabelRow(place, cells[0], "", start, end, cells[-1])
    raise Refusal(f"{place}: give the file, onset, offset and label, or a file alone.")
