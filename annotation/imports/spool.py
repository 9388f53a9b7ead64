"""Sorts an import's rows by recording on disk, so that one recording's are in memory at a time."""

import marshal
from array import array
from collections.abc import Iterator
from dataclasses import fields
from operator import attrgetter
from typing import IO

from annotation.formats.rows import LabelRow

_values = attrgetter(*(field.name for field in fields(LabelRow)))


class Spool:
    """Keeps rows in a scratch file, under the id of their recording."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._end = 0
        self._is_at_end = True
        # For each recording, where each of its rows starts and how long it is.
        self._extents: dict[int, array[int]] = {}

    def add(self, recording: int, row: LabelRow) -> None:
        if not self._is_at_end:
            self._file.seek(self._end)
            self._is_at_end = True
        size = self._file.write(marshal.dumps(_values(row)))
        self._extents.setdefault(recording, array("Q")).extend((self._end, size))
        self._end += size

    def take(self, recording: int) -> list[LabelRow]:
        """Return a recording's rows in the order that they came, and forget them."""
        return list(self._read(self._extents.pop(recording, array("Q"))))

    def _read(self, extents: "array[int]") -> Iterator[LabelRow]:
        for start, size in zip(extents[::2], extents[1::2], strict=True):
            self._is_at_end = False
            self._file.seek(start)
            yield LabelRow(*marshal.loads(self._file.read(size)))
