"""Defines a table once, for its CSV, its route in the API and its part of the datasheet."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import QuerySet

from annotation.exports.selection import Selection
from annotation.formats.onsets import onsets_text
from ingest.audio.spans import RATE
from studyapp.models import Study

CHUNK = 2000
# A path, and its content in pieces.
File = tuple[str, Iterable[str | bytes]]


class Column(NamedTuple):
    """A column's name, type and description, and the function that gives its value for a row."""

    name: str
    kind: type
    about: str
    value: Callable[[Selection, Any], object]


@dataclass(frozen=True)
class Table:
    """An exported table. `source` gives the items of a selection, and each becomes a row."""

    name: str
    about: str
    source: Callable[[Selection], Iterable[Any]]
    columns: list[Column]
    # The option that asks for it. Without one, it is in every export.
    option: str = ""
    # A study of which this is false has no use for it, and its exports leave it out.
    applies_to: Callable[[Study], bool] = lambda study: True

    def row(self, selection: Selection, item: Any) -> list[object]:
        return [column.value(selection, item) for column in self.columns]

    def rows(self, selection: Selection) -> Iterator[list[object]]:
        items = self.source(selection)
        if isinstance(items, QuerySet):
            items = items.iterator(CHUNK)
        for item in items:
            yield self.row(selection, item)


def of_recording(recording: Callable[[Any], Any]) -> tuple[Column, Column, Column]:
    """Return the columns file, participant and recording, given how to find a row's recording."""
    return (
        Column(
            "file",
            str,
            "The recording's name as it arrived, or recording-N if hidden.",
            lambda s, row: s.file(recording(row)),
        ),
        Column(
            "participant",
            str,
            "The participant's code.",
            lambda s, row: s.code(recording(row).participant_id),
        ),
        Column(
            "recording",
            int,
            "The recording's number. Join on this, since names can repeat.",
            lambda s, row: recording(row).pk,
        ),
    )


def of_span(span: Callable[[Any], Any] = lambda row: row) -> tuple[Column, Column]:
    """Return the columns start_s and end_s, given how to find a row's span."""
    return (
        Column(
            "start_s",
            float,
            "Seconds from the start of the recording.",
            lambda s, row: span(row).start / RATE,
        ),
        Column("end_s", float, "The same, for its end.", lambda s, row: span(row).end / RATE),
    )


def of_coughs(span: Callable[[Any], Any] = lambda row: row) -> tuple[Column, Column]:
    """Return the columns coughs and onsets_s, given how to find a row's span, if it has one."""
    return (
        Column(
            "coughs",
            int,
            "The single coughs in it. Empty if they were not counted.",
            lambda s, row: span(row) and span(row).coughs,
        ),
        Column(
            "onsets_s",
            str,
            "Where each of them begins, in seconds of the recording, between spaces.",
            lambda s, row: span(row) and onsets_text(span(row).onsets_s),
        ),
    )


def field(name: str, kind: type, about: str) -> Column:
    """Return a column that holds the attribute of the same name."""
    return Column(name, kind, about, lambda selection, row: getattr(row, name))
