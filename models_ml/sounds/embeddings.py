"""Reads the embeddings that scoring stored, a piece at a time and with no encoder loaded."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

import numpy as np
from django.core.files.storage import default_storage

from ingest.models import Recording
from models_ml.store.features import feature_keys
from studyapp.models import Study


class Encoding(NamedTuple):
    """An encoder's stored features: what they are filed under, and the samples in each frame."""

    kind: str
    hop: int


class NoEmbeddings(Exception):
    """A recording's embeddings were never stored, or cannot be read."""


class Embeddings:
    """An open file of embeddings, with a row for each frame."""

    def __init__(self, file: IO[bytes]) -> None:
        np.lib.format.read_magic(file)
        (self.frames, self.width), by_column, kind = np.lib.format.read_array_header_1_0(file)
        if by_column or kind != np.float16:
            raise ValueError("These are not rows of float16.")
        self._file, self._first_byte = file, file.tell()

    def rows(self, first: int, last: int) -> np.ndarray:
        """Return the frames from `first` up to `last`, or up to the end."""
        count, row_bytes = min(last, self.frames) - first, 2 * self.width
        if count <= 0:
            raise ValueError("There is no such frame.")
        self._file.seek(self._first_byte + first * row_bytes)
        data = self._file.read(count * row_bytes)
        return np.frombuffer(data, np.float16).reshape(count, self.width)


def encodings_of(study: Study) -> list[Encoding]:
    """Return the encodings of the study's models: the active one's, and then the newest first."""
    every = study.trained_models.order_by("-active", "-number").values_list("settings", flat=True)
    found = (
        Encoding(f"encoder-{settings['encoder'][:16]}", settings["front_end"]["hop"])
        for settings in every
        if "encoder" in settings
    )
    return list(dict.fromkeys(found))


@contextmanager
def embeddings_of(recording: Recording, encoding: Encoding) -> Iterator[Embeddings]:
    """Open a recording's embeddings. Raises `NoEmbeddings` if they are missing or cut short."""
    (key,) = feature_keys(recording, [encoding.kind])
    try:
        with default_storage.open(key) as file:
            yield Embeddings(file)
    except (FileNotFoundError, ValueError) as error:
        raise NoEmbeddings from error
