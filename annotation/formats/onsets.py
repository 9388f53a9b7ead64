"""Carries single coughs in label formats: as a cell of times, or as points beside the episodes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from annotation.events.onsets import ROUNDING_SECONDS, lies_within
from annotation.formats.rows import LabelledRecording, LabelRow, seconds, shortened
from studyapp.errors import Refusal

ONSET_LABEL = "cough_onset"
MOST_COUGHS = 10_000


def onsets_text(onsets_s: Iterable[float]) -> str:
    """Return onsets as one cell, between spaces."""
    return " ".join(f"{onset:.7f}".rstrip("0").rstrip(".") for onset in onsets_s)


def with_cells(row: LabelRow, cells: Mapping[str, str]) -> LabelRow:
    """Add to a row what a table's `coughs` and `onsets_s` columns say, if it has them."""
    if cells.keys().isdisjoint(("coughs", "onsets_s")):
        return row
    row = replace(row, has_count_column=True)
    # Only our own tables, which have both columns, mean the tail of a cough by a count of 0.
    if "onsets_s" not in cells and row.label.casefold() == "cough" and cells.get("coughs") == "0":
        raise Refusal("coughs is 0 for a cough. If nobody counted them, leave the cell empty.")
    return with_count(row, cells.get("coughs", ""), cells.get("onsets_s", ""))


def with_count(row: LabelRow, coughs: str, onsets: str) -> LabelRow:
    """Add to a row what some text says of single coughs. Either text may be empty."""
    onsets_s = tuple(seconds(text, "onsets_s") for text in re.split(r"[\s;]+", onsets) if text)
    if not coughs:
        return replace(row, coughs=len(onsets_s) or None, onsets_s=onsets_s)
    # A spreadsheet or a data frame with empty cells writes 3 as 3.0.
    whole = re.fullmatch(r"([0-9]{1,5})([.,]0*)?", coughs)
    if not whole or int(whole[1]) > MOST_COUGHS:
        raise Refusal(f"coughs is {shortened(coughs)!r}. Give a whole number, or nothing.")
    if onsets_s and int(whole[1]) != len(onsets_s):
        raise Refusal(f"coughs is {coughs}, but there are {len(onsets_s)} onsets.")
    return replace(row, coughs=int(whole[1]), onsets_s=onsets_s)


def onset_points(labelled: LabelledRecording) -> list[LabelRow]:
    """Return a point for each onset, for formats that have no cell to spare."""
    return [
        LabelRow("", "", "", onset, onset, ONSET_LABEL, event.source)
        for event in labelled.events
        for onset in event.onsets_s
        if labelled.needs_onset_points
    ]


def with_points_attached(coughs: Sequence[LabelRow], points: Sequence[LabelRow]) -> list[LabelRow]:
    """Give one recording's cough rows the onsets that lie in them.

    An onset that lies in none is a cough of its own, with no length.
    """
    onsets = defaultdict(list)
    alone = []
    to_come = sorted(range(len(coughs)), key=lambda place: coughs[place].start_s, reverse=True)
    holders: list[int] = []
    for point in sorted(points, key=lambda point: point.start_s):
        at = point.start_s
        while to_come and coughs[to_come[-1]].start_s - ROUNDING_SECONDS <= at:
            holders.append(to_come.pop())
        holders = [i for i in holders if lies_within(at, coughs[i].start_s, coughs[i].end_s)]
        if holders:
            # Two people can cough at once, and one cough can begin where the last one ends.
            own = max(
                holders, key=lambda i: (coughs[i].of_another == point.of_another, coughs[i].start_s)
            )
            onsets[own].append(at)
        else:
            alone.append(replace(point, label="cough", coughs=1, onsets_s=(at,)))
    attached = [
        replace(row, coughs=len(onsets[place]), onsets_s=tuple(onsets[place]))
        if place in onsets
        else row
        for place, row in enumerate(coughs)
    ]
    return attached + alone
