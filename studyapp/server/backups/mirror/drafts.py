"""Writes a mirror's files so that each appears whole or not at all, and is private."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from studyapp.config.durability import sync_file, sync_folder
from studyapp.server.backups.mirror import DRAFT


@contextmanager
def new_draft(folder: Path) -> Iterator[IO[bytes]]:
    """Give a mirror's one draft, empty. It is deleted afterwards, unless `publish` has moved it."""
    path = folder / DRAFT
    path.unlink(missing_ok=True)  # A killed run leaves it.
    try:
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as draft:
            yield draft
    finally:
        path.unlink(missing_ok=True)


def publish(draft: IO[bytes], path: Path) -> None:
    """Put a draft's bytes on the disk, and then give it its name."""
    sync_file(draft)
    draft.close()  # Some shares do not rename an open file.
    Path(draft.name).replace(path)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Give a file that replaces one at the top of a mirror, durably, when the block ends."""
    with new_draft(path.parent) as draft:
        yield draft
        publish(draft, path)
    sync_folder(path.parent)
