"""Recognises temporary faults, such as a full disk or a database that is restarting."""

import errno

from django.db import InterfaceError, OperationalError


def is_temporary(error: BaseException | None) -> bool:
    """Say whether an error comes from the disk, the network or the database, and may pass."""
    if isinstance(error, FileNotFoundError):
        return False
    return isinstance(error, OSError | OperationalError | InterfaceError)


def is_out_of_room(error: BaseException | None) -> bool:
    """Say whether an error means that a disk is full."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    # SQLite's words, then PostgreSQL's.
    signs = ("disk is full", "No space left")
    return isinstance(error, OperationalError) and any(sign in str(error) for sign in signs)
