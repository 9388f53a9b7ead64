"""Reads and writes the event lists of DCASE and sed_eval."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from annotation.formats.onsets import onset_points
from annotation.formats.rows import LabelledRecording, LabelRow, from_text, seconds, stem_of
from annotation.formats.table import read_labels
from studyapp.errors import Refusal
from studyapp.tables.reading import NoHeader, decode_text
from studyapp.tables.writing import table_text, unguard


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


def read(name: str, data: bytes, encoding: str | None) -> Iterable[LabelRow]:
    try:
        return read_labels(name, data, encoding)
    except NoHeader:
        return _without_header(name, decode_text(name, data, encoding))


def _without_header(name: str, text: str) -> Iterator[LabelRow]:
    delimiter = next((mark for mark in "\t;," if mark in text), "\t")
    try:
        lines = list(csv.reader(text.splitlines(), delimiter=delimiter))
    except csv.Error as error:
        raise Refusal(f"{name} cannot be read as a list of events: {error}.") from None
    for number, line in enumerate(lines, 1):
        place = f"{name}, line {number}"
        cells = [unguard(cell.strip()) for cell in line]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) == 1:
            yield LabelRow(place, cells[0])
        elif len(cells) == 3 and re.fullmatch(r"[\d.,]+", cells[0]):
            start, end = (seconds(cell, place) for cell in cells[:2])
            yield from_text(place, stem_of(name), start, end, cells[2])
        elif len(cells) in (4, 5):  # The fifth layout has a scene after the file.
            start, end = (seconds(cell, place) for cell in cells[-3:-1])
            yield LabelRow(place, cells[0], "", start, end, cells[-1])
        elif cells:
            raise Refusal(f"{place}: give the file, onset, offset and label, or a file alone.")
