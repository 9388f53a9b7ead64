"""Decides whether a folder may hold a mirror, and keeps two runs from using it at once."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings

from studyapp.config.durability import sync_folder
from studyapp.errors import Refusal
from studyapp.server.backups.mirror import COPIES, DRAFT, LOCK, MARKER, STATE
from studyapp.server.backups.mirror.marker import check_marker, was_mirrored_to, write_marker

# What operating systems put in a folder that its owner would call empty.
CLUTTER = {
    "$RECYCLE.BIN",
    ".DS_Store",
    ".Spotlight-V100",
    ".Trashes",
    ".fseventsd",
    "System Volume Information",
    "lost+found",
}


def is_mirror(folder: Path) -> bool:
    """Say whether a folder has been made a mirror, finished or not."""
    return os.path.lexists(folder / MARKER)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold this installation's mirror for writing, and first make it if the folder is new."""
    _refuse_data_folder(folder)
    if not folder.exists():
        _create(folder)
    if not folder.is_dir():
        raise Refusal(f"{folder} is a file, and a mirror needs a folder.")
    if not is_mirror(folder) and {one.name for one in folder.iterdir()} - CLUTTER - {LOCK, DRAFT}:
        raise Refusal(f"{folder} is not empty and is not a mirror. Name a new or empty folder.")
    for name in (MARKER, LOCK, DRAFT, STATE, COPIES):
        refuse_link(folder / name)
    with locked(folder, writing=True):
        if is_mirror(folder):
            check_marker(folder)
        else:
            with suppress(OSError):  # exFAT and some shares have no permissions.
                folder.chmod(0o700)
            write_marker(folder, None)
        yield


@contextmanager
def locked(folder: Path, *, writing: bool) -> Iterator[None]:
    """Hold a mirror's lock, which readers can share. It ends with the process, however it dies."""
    if not writing and not (folder / LOCK).exists():
        yield
        return
    flags = os.O_RDWR | os.O_CREAT if writing else os.O_RDONLY
    descriptor = os.open(folder / LOCK, flags | os.O_NOFOLLOW, 0o600)
    try:
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_EX if writing else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refusal(
                f"Another backup or restore is using {folder}. Try again when it has ended."
            ) from None
        yield
    finally:
        os.close(descriptor)


def refuse_link(path: Path) -> None:
    """Refuse a symbolic link where a mirror has a file or folder of its own."""
    if path.is_symlink():
        raise Refusal(f"{path} is a link, which Tussis did not make and does not follow.")


def _refuse_data_folder(folder: Path) -> None:
    for own in (settings.TUSSIS_HOME.resolve(), Path(settings.MEDIA_ROOT).resolve()):
        if folder.is_relative_to(own) or own.is_relative_to(folder):
            raise Refusal(
                f"A mirror cannot be inside or around the data folder, {own}. "
                "Name a folder on another disk."
            )


def _create(folder: Path) -> None:
    if not folder.parent.is_dir():
        raise Refusal(f"There is no folder {folder.parent}. Is its drive mounted?")
    # A drive that is not mounted leaves an empty folder, on the wrong disk and not encrypted.
    if was_mirrored_to(folder):
        raise Refusal(
            f"The mirror that was in {folder} is not there. Is its drive mounted? "
            "To begin a new one, make that folder yourself."
        )
    folder.mkdir(mode=0o700, exist_ok=True)
    with suppress(PermissionError):  # A drop folder can be written to and not opened.
        sync_folder(folder.parent)
