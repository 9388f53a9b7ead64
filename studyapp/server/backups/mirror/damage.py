"""Tells damage from a change, in a file that the database has no hash for."""

import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np


def is_damaged_version(new: Path, old: Path) -> bool:
    """Say whether a file has become empty, or is no longer the whole ZIP or array that it was."""
    if not new.stat().st_size:
        return old.stat().st_size > 0
    return any(is_whole(old) and not is_whole(new) for is_whole in (_is_whole_zip, _is_whole_array))


def _is_whole_zip(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        return False


def _is_whole_array(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            np.lib.format.read_array(file, allow_pickle=False)
    except (EOFError, OSError, SyntaxError, TokenError, ValueError):
        return False
    return True
