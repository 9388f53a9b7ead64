"""Forces what was written onto the disk itself, so that a power cut does not take it."""

import errno
import fcntl
import os
from pathlib import Path
from typing import IO

# How a file system, such as a network share, says that it has no full flush.
UNSUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY, errno.EINVAL)


def sync_file(file: IO[bytes]) -> None:
    """Put an open file's bytes on the disk."""
    file.flush()
    _sync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on the disk, after a file was added to it or renamed."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        _sync(descriptor)
    except OSError as error:
        if error.errno not in UNSUPPORTED:  # Some shares cannot flush a folder at all.
            raise
    finally:
        os.close(descriptor)


def _sync(descriptor: int) -> None:
    # On macOS, fsync leaves the bytes in the drive's own cache.
    if full_flush := getattr(fcntl, "F_FULLFSYNC", None):
        try:
            fcntl.fcntl(descriptor, full_flush)
        except OSError as error:
            if error.errno not in UNSUPPORTED:
                raise
        else:
            return
    os.fsync(descriptor)
