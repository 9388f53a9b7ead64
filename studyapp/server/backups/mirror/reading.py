"""Opens a mirror to restore it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from studyapp.errors import Refusal
from studyapp.server.backups.mirror import STATE
from studyapp.server.backups.mirror.copies import Copies
from studyapp.server.backups.mirror.folder import is_mirror, locked


@contextmanager
def opened_mirror(folder: Path) -> Iterator[tuple[Path, Copies]]:
    """Give the ZIP with a mirror's rows, and its copies. No backup can change them meanwhile."""
    with locked(folder, writing=False):
        if (folder / STATE).exists():
            yield folder / STATE, Copies(folder)
        elif is_mirror(folder):
            raise Refusal(f"No backup to {folder} has finished, so it has nothing to restore.")
        else:
            raise Refusal(f"{folder} is not a mirror. Name a mirror's folder, or a ZIP.")
