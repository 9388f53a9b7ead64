"""One definition of a table gives its CSV, its route in the API, and its part of the datasheet."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import QuerySet

from annotation.exports.selection import Selection
from ingest.audio.spans import RATE

CHUNK = 2000
# A path, and its content in pieces.
File = tuple[str, Iterable[str | bytes]]


class Column(NamedTuple):
    name: str
    kind: type
    about: str
    value: Callable[[Selection, Any], object]


@dataclass(frozen=True)
class Table:
    name: str
    about: str
    source: Callable[[Selection], Iterable[Any]]
    columns: list[Column]
    # The option that asks for it. Without one, it is in every export.
    option: str = ""

    def row(self, selection: Selection, item: Any) -> list[object]:
        return [column.value(selection, item) for column in self.columns]

    def rows(self, selection: Selection) -> Iterator[list[object]]:
        items = self.source(selection)
        for item in items.iterator(CHUNK) if isinstance(items, QuerySet) else items:
            yield self.row(selection, item)


def of_recording(recording: Callable[[Any], Any]) -> tuple[Column, Column, Column]:
    """The columns that say which recording a row belongs to."""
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
    return (
        Column(
            "start_s",
            float,
            "Seconds from the start of the recording.",
            lambda s, row: span(row).start / RATE,
        ),
        Column("end_s", float, "The same, for its end.", lambda s, row: span(row).end / RATE),
    )


def field(name: str, kind: type, about: str) -> Column:
    return Column(name, kind, about, lambda selection, row: getattr(row, name))
