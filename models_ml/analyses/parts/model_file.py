"""Reads and writes the file of an analysis's model."""

import os
from pathlib import Path
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np

from studyapp.errors import Refusal


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """Return the arrays in an .npz file. Pickled data is refused, and never loaded."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            return {name: np.asarray(array) for name, array in arrays.items()}
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
    except (BadZipFile, EOFError, ValueError, ZlibError):
        raise Refusal(f"{path} is not a model file, or it is damaged.") from None


def check_writable(path: Path) -> None:
    """Refuse a place that a model cannot go. Ask before training, so that the work is not lost."""
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise Refusal(f"Cannot write {path}. Name a file in a folder that you can write to.")
    if path.exists() and path.suffix != ".npz":
        raise Refusal(f"{path} is there already, and only an .npz file is replaced.")


def write_model(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror}.") from None
