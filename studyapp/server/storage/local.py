"""Stores files in the data folder, durably."""

import errno
import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage

from studyapp.config.durability import sync_file, sync_folder

DRAFTS = "drafts"
ABANDONED_AFTER_SECONDS = 3600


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


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)
