"""Clears away the damaged files of librosa's compiled code that a power cut can leave."""

import os
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

END_OF_FILE = b"."  # Every whole pickle ends with it.


def remove_damaged_compiled_code() -> None:
    """Delete Numba's cache files that are empty or cut short, so that it compiles them again.

    Numba does not sync them to disk, and raises at every call once one is damaged.
    """
    librosa = find_spec("librosa")
    beside_librosa = librosa and librosa.origin and Path(librosa.origin).parent
    if folder := os.environ.get("NUMBA_CACHE_DIR") or beside_librosa:
        for path in Path(folder).rglob("*.nb[ic]"):
            with suppress(OSError):
                if not path.read_bytes().endswith(END_OF_FILE):
                    path.unlink()
