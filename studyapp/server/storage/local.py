"""Stores files in the data folder, durably."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage

from studyapp.config.durability import sync_file, sync_folder
from studyapp.server.storage import Stamp

DRAFTS = "drafts"
ABANDONED_AFTER_SECONDS = 3600
# The longest that file times stand still, where they have fractions of a second and where not.
FINE_TICK_SECONDS, COARSE_TICK_SECONDS = 0.02, 2


class DurableStorage(FileSystemStorage):
    """Local files that appear whole or not at all, and are on disk when `save` returns.

    A device deletes its copy once we answer, so a power cut must not take ours.
    """

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        # A key is derived from what it holds, so saving twice replaces like with like.
        return name

    def _save(self, name: str, content: File) -> str:
        path = Path(self.path(name))
        drafts = Path(self.path(DRAFTS))
        drafts.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=drafts)
        try:
            with os.fdopen(descriptor, "wb") as file:
                for chunk in content.chunks(2**20):
                    # Files stop short of a full disk, so that answers can still be saved.
                    if shutil.disk_usage(drafts).free < settings.TUSSIS_RESERVE + len(chunk):
                        raise OSError(errno.ENOSPC, "The disk is nearly full")
                    file.write(chunk)
                sync_file(file)
            _make_folder(path.parent)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        sync_folder(path.parent)
        return name

    def stamps(self, folder: str) -> Iterator[tuple[str, Stamp]]:
        """Yield the key and the stamp of each file in and below a folder.

        It ends only when the disk's clock has moved on, so that no later write gets the same stamp.
        """
        tick = FINE_TICK_SECONDS
        has_fractions = False
        for key, status in _statuses(self.path(folder), folder):
            has_fractions |= status.st_ctime_ns % 10**9 > 0
            tick = FINE_TICK_SECONDS if has_fractions else COARSE_TICK_SECONDS
            # A tool can put the time of modification back, but not the time of change.
            version = f"{status.st_ino:x} {status.st_mtime_ns:x} {status.st_ctime_ns:x}"
            yield key, Stamp(status.st_size, version)
        time.sleep(tick)


def free_bytes() -> int:
    """Return the free disk space for stored files or for temporary ones, whichever is less."""
    return min(shutil.disk_usage(settings.TUSSIS_HOME / part).free for part in ("files", "tmp"))


def remove_abandoned() -> None:
    """Delete old half-written files, which a killed process leaves and may hold audio."""
    drafts = Path(settings.MEDIA_ROOT, DRAFTS).glob("*")
    for path in (*drafts, *settings.FILE_UPLOAD_TEMP_DIR.glob("*.upload*")):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - ABANDONED_AFTER_SECONDS:
                path.unlink()


def _statuses(path: str, folder: str) -> Iterator[tuple[str, os.stat_result]]:
    with suppress(FileNotFoundError), os.scandir(path) as entries:
        for entry in entries:
            if entry.is_dir():
                yield from _statuses(entry.path, f"{folder}/{entry.name}")
            else:
                with suppress(FileNotFoundError):
                    yield f"{folder}/{entry.name}", entry.stat()


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)
