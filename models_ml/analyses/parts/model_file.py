"""Reads the arrays of an analysis's model from a file."""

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
