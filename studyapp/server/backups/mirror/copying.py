"""Gets one stored file its best copy in a mirror, and reads the file only if it must.

A file with a SHA-256 in the database is known by that. Any other is known by its stamp in storage.
"""

import errno
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from django.core.files.storage import default_storage

from studyapp.server.backups.mirror.copies import NO_STAMP, Copies, Copy
from studyapp.server.backups.mirror.damage import is_damaged_version
from studyapp.server.storage import Stamp
from studyapp.server.verification import StoredFile


class Unreadable(Exception):
    """A file has gone, or the disk cannot give its bytes."""


class Choice(NamedTuple):
    """The copy to restore a file from, and whether the file is missing or damaged in storage."""

    copy: Copy | None
    is_lost: bool


class Copier:
    """Chooses and makes copies, and remembers what it wrote and what it found damaged."""

    def __init__(self, copies: Copies) -> None:
        self.copies = copies
        self.written: set[str] = set()
        self.bytes_written = 0
        self.damaged: set[Copy] = set()

    def check(self, present: dict[Copy, os.stat_result], *, reading: bool) -> None:
        """Note the copies that have the wrong size, or with `reading`, the wrong hash."""
        for copy, status in present.items():
            if status.st_size != copy.size or (reading and not self._has_its_hash(copy)):
                self.damaged.add(copy)
                self.written.discard(copy.name)

    def choose(
        self,
        file: StoredFile,
        subject: str,
        stamp: Stamp | None,
        present: dict[Copy, os.stat_result],
    ) -> Choice:
        """Return a file's best copy, among those `present` or made now. No stamp means no file."""
        if not (stamp or file.required):
            # The site may have deleted it on purpose, like the features of unfiltered speech.
            return Choice(None, False)
        mark = NO_STAMP if file.sha256 or not stamp else short_hash(stamp, 16)
        oldest_first = sorted(present, key=lambda copy: present[copy].st_mtime_ns)
        good = [
            copy
            for copy in oldest_first
            if file.sha256 in ("", copy.sha256)
            and (copy not in self.damaged or copy.name in self.written)
        ]
        if current := [copy for copy in good if copy.stamp == mark and (file.sha256 or stamp)]:
            copy = current[-1]
            return Choice(copy, not stamp or stamp.size != copy.size)
        earlier = good[-1] if good else None
        fresh = self._copy(file, subject, mark, earlier) if stamp else None
        if fresh and file.sha256 in ("", fresh.sha256):
            return Choice(fresh, False)
        if earlier:
            return Choice(earlier, True)
        # Nothing good is left, and most of a recording is better than none of it.
        largest = max(present, key=lambda copy: present[copy].st_size, default=None)
        if largest and (not fresh or present[largest].st_size > fresh.size):
            return Choice(self._salvage(largest) or fresh, True)
        return Choice(fresh, True)

    def _copy(self, file: StoredFile, subject: str, mark: str, earlier: Copy | None) -> Copy | None:
        chunks = _chunks(partial(default_storage.open, file.key))
        with suppress(Unreadable), self.copies.drafting(subject, mark, chunks) as (copy, draft):
            if not (earlier and is_damaged_version(Path(draft.name), self.copies.path(earlier))):
                return self._keep(copy, draft)
        return None

    def _salvage(self, copy: Copy) -> Copy | None:
        """Give a damaged copy the name of what it holds now, so that it stops no restore."""
        if copy not in self.damaged:
            return copy
        chunks = self._chunks_of(copy)
        with suppress(Unreadable), self.copies.drafting(copy.subject, NO_STAMP, chunks) as drafted:
            return self._keep(*drafted)
        return None

    def _keep(self, copy: Copy, draft: IO[bytes]) -> Copy:
        self.copies.keep(copy, draft)
        self.written.add(copy.name)
        self.bytes_written += copy.size
        return copy

    def _has_its_hash(self, copy: Copy) -> bool:
        digest = hashlib.sha256()
        with suppress(Unreadable):
            for chunk in self._chunks_of(copy):
                digest.update(chunk)
        return digest.hexdigest() == copy.sha256

    def _chunks_of(self, copy: Copy) -> Iterator[bytes]:
        return _chunks(lambda: self.copies.path(copy).open("rb"))


def short_hash(parts: tuple, digits: int) -> str:
    """Return the first hex digits of a hash of some values."""
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:digits]


def _chunks(open_file: Callable[[], IO[bytes]]) -> Iterator[bytes]:
    try:
        with open_file() as file:
            while chunk := file.read(2**20):
                yield chunk
    except OSError as error:
        # One bad sector must not stop every backup. Encrypted folders report damage as these too.
        if error.errno in (errno.ENOENT, errno.EIO, errno.EBADMSG):
            raise Unreadable from error
        raise
