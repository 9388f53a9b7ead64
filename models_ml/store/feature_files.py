"""Writes and reads a recording's features a piece at a time, since a day's would fill memory.

The file is NumPy's `.npy`, with a float16 row for each frame.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from models_ml.detectors.interface import Detector, FeatureStream, Rows

MOST_BYTES_IN_MEMORY = 2**23


class FeatureFile:
    """An open file of features. A slice of it reads those rows, and no others."""

    def __init__(self, file: IO[bytes]) -> None:
        np.lib.format.read_magic(file)
        (self.frames, self.width), by_column, kind = np.lib.format.read_array_header_1_0(file)
        if by_column or kind != np.float16:
            raise ValueError("These are not rows of float16.")
        self._file, self._first_byte = file, file.tell()

    def __len__(self) -> int:
        return self.frames

    def __getitem__(self, rows: slice) -> np.ndarray:
        first, last, _ = rows.indices(self.frames)
        count, row_bytes = max(0, last - first), 2 * self.width
        self._file.seek(self._first_byte + first * row_bytes)
        data = self._file.read(count * row_bytes)
        return np.frombuffer(data, np.float16).reshape(count, self.width)


class FeatureWriter:
    """Turns blocks of 16-bit samples into a file of features, as they arrive."""

    def __init__(self, stream: FeatureStream, file: IO[bytes]) -> None:
        self._stream, self._file = stream, file
        self._frames = self._width = 0
        # NumPy pads its header, so the true shape can take this one's place at the end.
        self._write_header()

    def feed(self, pcm: np.ndarray) -> None:
        self._write(self._stream.feed(pcm))

    def finish(self) -> None:
        """Complete the file, and go back to its start."""
        self._write(self._stream.finish())
        self._write_header()
        self._file.seek(0)

    def _write(self, pieces: Iterable[np.ndarray]) -> None:
        for rows in pieces:
            self._frames, self._width = self._frames + len(rows), rows.shape[1]
            self._file.write(rows.tobytes())

    def _write_header(self) -> None:
        header = {"descr": "<f2", "fortran_order": False, "shape": (self._frames, self._width)}
        self._file.seek(0)
        np.lib.format.write_array_header_1_0(self._file, header)


def scratch_file(folder: str | None = None) -> IO[bytes]:
    """Return a temporary file, which stays in memory while it is small."""
    return SpooledTemporaryFile(MOST_BYTES_IN_MEMORY, dir=folder)


def write_features(detector: Detector, blocks: Iterable[np.ndarray], file: IO[bytes]) -> None:
    """Write a detector's features of some audio to an empty file, and go back to its start."""
    stream = detector.feature_stream()
    if stream is None:
        np.save(file, detector.features(blocks), allow_pickle=False)
        file.seek(0)
        return
    writer = FeatureWriter(stream, file)
    for block in blocks:
        writer.feed(block)
    writer.finish()


def read_features(detector: Detector, file: IO[bytes]) -> Rows:
    """Return a file's features. If its detector can use them in pieces, they stay in the file."""
    if detector.scores_each_frame_alone:
        return FeatureFile(file)
    return np.load(file, allow_pickle=False)


@contextmanager
def passing_features(detector: Detector, blocks: Iterable[np.ndarray]) -> Iterator[Rows]:
    """Give the features of audio that belongs to no study, and keep nothing."""
    with scratch_file() as file:
        write_features(detector, blocks, file)
        yield read_features(detector, file)
