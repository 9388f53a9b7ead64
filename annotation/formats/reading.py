"""Reads label files in any format: one, a folder of them, or a ZIP."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace

from annotation.formats import audacity, dcase, elan, label_studio, limits, raven, table, textgrid
from annotation.formats.recognising import LABEL_SUFFIXES as LABEL_SUFFIXES
from annotation.formats.recognising import SUFFIXES as SUFFIXES
from annotation.formats.recognising import sort_files
from annotation.formats.rows import LabelRow, unread
from annotation.formats.sources import LabelFile, given, unpacked
from studyapp.errors import Refusal, TooLarge
from studyapp.tables.reading import NoHeader
from studyapp.tables.text import Source
from studyapp.targets import COUGHS, Target

READERS: dict[str, Callable[[str, Source, str | None, Target], Iterable[LabelRow]]] = {
    "csv": table.stream_labels,
    "audacity": audacity.read,
    "textgrid": textgrid.read,
    "raven": raven.read,
    "dcase": dcase.read,
    "label-studio": label_studio.read,
    "elan": elan.read,
}
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def read_label_files(
    files: Mapping[str, bytes], chosen: str = "", encoding: str | None = None
) -> list[LabelRow]:
    """Return all that `stream_label_files` yields for some files, given by name."""
    rows = list(stream_label_files(map(given, files, files.values()), chosen, encoding))
    if not rows:
        raise Refusal(f"There are no labels in {', '.join(list(files)[:3]) or 'those files'}.")
    return rows


def stream_label_files(
    files: Iterable[LabelFile],
    chosen: str = "",
    encoding: str | None = None,
    sound: Target = COUGHS,
) -> Iterator[LabelRow]:
    """Yield the labels in some files, and a row for each thing that is passed over.

    Unless a format is `chosen`, each file's name and first bytes decide. `sound` is the
    study's target: what is passed over may hide labels if it mentions that.
    """
    with ExitStack() as stack:
        wanted = []
        for found in sort_files(unpacked(files, stack), chosen, sound):
            if isinstance(found, LabelRow):
                yield found
            else:
                wanted.append(found)
        _check_size(wanted)
        count = 0
        for file, kind in wanted:
            for row in _rows(file, kind, encoding, sound, is_alone=len(wanted) == 1):
                count += not row.only_names_a_file
                if count > limits.MOST_ROWS:
                    raise limits.too_many_rows(file.name)
                yield row


def _check_size(wanted: list[tuple[LabelFile, str]]) -> None:
    """Refuse what is over a limit, before the slow work of reading it."""
    size = sum(file.size for file, _ in wanted)
    if size > limits.LARGEST_TOTAL:
        raise TooLarge(
            f"One import takes {limits.LARGEST_TOTAL >> 20} MB of label files, and these hold "
            f"{math.ceil(size / 2**20):,} MB. Import them in parts."
        )
    rows = 0
    for file, kind in wanted if size > limits.MOST_ROWS else []:
        with file.open() as opened:
            for count in limits.count_rows(kind, opened):
                rows += count
                if rows > limits.MOST_ROWS:
                    raise limits.too_many_rows(file.name)


def _rows(
    file: LabelFile, kind: str, encoding: str | None, sound: Target, *, is_alone: bool
) -> Iterator[LabelRow]:
    origin = f"{kind}: {file.name}"
    is_empty = True
    try:
        with file.open() as opened:
            for row in READERS[kind](file.name, opened, encoding, sound):
                texts = row.place, row.file, row.participant, row.label, row.rater, row.passed_over
                if UNSTORABLE.search("".join(texts)):
                    raise Refusal(f"{ascii(row.place)[1:-1]} holds a character that is not text.")
                is_placed = is_alone or row.place.startswith(file.name)
                place = row.place if is_placed else f"{file.name}, {row.place.lower()}"
                yield replace(row, place=place, origin=origin)
                is_empty = False
    except NoHeader:
        if is_alone:
            raise
        yield unread(file.name, "it has no header row of labels", may_hide_labels=True)
    else:
        if is_empty:
            yield unread(file.name, "it lists no labels")
