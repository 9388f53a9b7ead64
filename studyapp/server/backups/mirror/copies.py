"""Names, lists, adds and deletes the copies of stored files in a mirror.

A copy's name says all that is known of it, so the folder is its own index, and a run that is cut
short has nothing else to save.
"""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from studyapp.config.durability import sync_folder
from studyapp.server.backups.mirror import COPIES
from studyapp.server.backups.mirror.drafts import new_draft, publish
from studyapp.server.backups.mirror.folder import refuse_link

NAME = re.compile(r"([0-9a-f]{32})-([0-9a-f]{16})-([0-9a-f]{64})-(0|[1-9][0-9]*)")
# Copies are spread over these folders, by the first two digits of their names.
SUBFOLDERS = [f"{number:02x}" for number in range(256)]
NO_STAMP = "0" * 16


class Copy(NamedTuple):
    """The parts of a copy's name."""

    # A hash that says which file it is a copy of.
    subject: str
    # A hash of that file's stamp in storage, if the database has no SHA-256 for it.
    stamp: str
    sha256: str
    size: int

    @classmethod
    def named(cls, name: str) -> "Copy":
        subject, stamp, sha256, size = name.split("-")
        return cls(subject, stamp, sha256, int(size))

    @property
    def name(self) -> str:
        return f"{self.subject}-{self.stamp}-{self.sha256}-{self.size}"

    @property
    def member(self) -> str:
        """Its path from the top of the mirror."""
        return f"{COPIES}/{self.subject[:2]}/{self.name}"


class Copies:
    """The copies in a mirror. Links, and files with other names, are neither seen nor touched."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, copy: Copy) -> Path:
        return self.folder / copy.member

    def in_subfolder(self, subfolder: str) -> dict[str, dict[Copy, os.stat_result]]:
        """Return a subfolder's copies by subject, each with its size and times on the disk."""
        found: dict[str, dict[Copy, os.stat_result]] = defaultdict(dict)
        for entry in self._entries(subfolder):
            copy = Copy.named(entry.name)
            found[copy.subject][copy] = entry.stat(follow_symlinks=False)
        return found

    @contextmanager
    def drafting(
        self, subject: str, stamp: str, chunks: Iterable[bytes]
    ) -> Iterator[tuple[Copy, IO[bytes]]]:
        """Write a draft, and give it with the name that it will have if `keep` is called."""
        digest = hashlib.sha256()
        with new_draft(self.folder) as draft:
            for chunk in chunks:
                digest.update(chunk)
                draft.write(chunk)
            draft.flush()
            yield Copy(subject, stamp, digest.hexdigest(), draft.tell()), draft

    def keep(self, copy: Copy, draft: IO[bytes]) -> None:
        """Make a draft one of the copies."""
        path = self.path(copy)
        if not path.parent.is_dir():
            path.parent.parent.mkdir(mode=0o700, exist_ok=True)
            path.parent.mkdir(mode=0o700)
        publish(draft, path)

    def sync(self) -> None:
        """Put the names of all copies on the disk, those that a killed run added too."""
        top = self.folder / COPIES
        for folder in (*(top / name for name in SUBFOLDERS), top, self.folder):
            with suppress(FileNotFoundError):
                sync_folder(folder)

    def delete_all(self, *, but: Collection[str]) -> int:
        """Delete every copy that has none of these names, and return how many went."""
        count = 0
        for subfolder in SUBFOLDERS:
            if unwanted := [one for one in self._entries(subfolder) if one.name not in but]:
                for entry in unwanted:
                    Path(entry).unlink()
                sync_folder(self.folder / COPIES / subfolder)
                count += len(unwanted)
        return count

    def open_member(self, member: str) -> IO[bytes]:
        """Open the copy that a line of the file list names, or raise ValueError."""
        name = member.rpartition("/")[2]
        if not NAME.fullmatch(name):
            raise ValueError(f"it names the file {member}")
        path = self.path(Copy.named(name))
        for part in (path.parent.parent, path.parent, path):
            refuse_link(part)
        try:
            return path.open("rb")
        except FileNotFoundError:
            raise ValueError(f"{member} is missing") from None

    def _entries(self, subfolder: str) -> Iterator[os.DirEntry[str]]:
        path = self.folder / COPIES / subfolder
        refuse_link(path)
        with suppress(FileNotFoundError), os.scandir(path) as entries:
            for entry in entries:
                is_ours = entry.name.startswith(subfolder) and NAME.fullmatch(entry.name)
                if is_ours and entry.is_file(follow_symlinks=False):
                    yield entry
