"""Reads the embeddings that scoring stored, a piece at a time and with no encoder loaded."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from django.core.files.storage import default_storage

from ingest.models import Recording
from models_ml.store.feature_files import FeatureFile
from models_ml.store.features import feature_keys
from studyapp.models import Study


class Encoding(NamedTuple):
    """An encoder's stored features: what they are filed under, and the samples in each frame."""

    kind: str
    hop: int


class NoEmbeddings(Exception):
    """A recording's embeddings were never stored, or cannot be read."""


class Embeddings(FeatureFile):
    """An open file of embeddings, with a row for each frame."""

    def rows(self, first: int, last: int) -> np.ndarray:
        """Return the frames from `first` up to `last`, or up to the end."""
        if first >= min(last, self.frames):
            raise ValueError("There is no such frame.")
        return self[first:last]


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
