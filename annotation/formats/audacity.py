"""Reads and writes Audacity's label track: start, end and text, between tabs."""

import re
from collections.abc import Iterator
from dataclasses import replace

from annotation.formats.onsets import ONSET_LABEL, onset_points
from annotation.formats.rows import LabelledRecording, LabelRow, from_text, seconds, stem_of
from studyapp.errors import Refusal
from studyapp.tables.text import Source, text_lines
from studyapp.targets import COUGHS, Target


def write(labelled: LabelledRecording) -> str:
    labels = [*labelled.events, *onset_points(labelled)]
    return "".join(f"{e.start_s:.6f}\t{e.end_s:.6f}\t{e.text}\n" for e in labels)


def read(
    name: str, data: Source, encoding: str | None, sound: Target = COUGHS
) -> Iterator[LabelRow]:
    """Yield a row that names the recording, and then a row for each label."""
    stem = re.sub(r"[._ -]labels?$", "", stem_of(name), flags=re.IGNORECASE)
    yield LabelRow(name, stem, by_stem=True)
    track, last_start = 0, 0.0
    for number, line in enumerate(text_lines(name, data, encoding), 1):
        place = f"{name}, line {number}"
        # A line that starts with a backslash gives the frequencies of the label above it.
        if line.strip(" \t\r\n\x1a") and not line.startswith("\\"):
            cells = line.strip().split("\t" if "\t" in line else None, 2)
            start, end, text = [*cells, "", ""][:3]
            if not end:
                raise Refusal(f"{place}: a label is a start, an end and a text, between tabs.")
            row = from_text(place, stem, seconds(start, place), seconds(end, place), text)
            # Audacity joins its tracks with no names, so only a step back in time shows the next.
            track += row.start_s < last_start
            last_start = row.start_s
            yield row if row.label == ONSET_LABEL else replace(row, track=str(track))
