"""Runs a model over an audio file that belongs to no study."""

from collections.abc import Iterator, Mapping
from tempfile import SpooledTemporaryFile

import numpy as np

from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.spans import Span
from models_ml.detectors.parts.finding import Find
from models_ml.store.feature_files import passing_features
from models_ml.training.takeover import Contender

SAMPLE_BYTES = 2
MOST_BYTES_IN_MEMORY = 2**25


def finds_in(decoder: Decoder, contender: Contender, thresholds: Mapping[str, float]) -> list[Find]:
    """Return what a model finds in one file."""
    # The counter goes back to what was found, and decoding twice would cost more than keeping it.
    with SpooledTemporaryFile(MOST_BYTES_IN_MEMORY) as kept:

        def blocks() -> Iterator[np.ndarray]:
            for block in map(to_pcm16, decoder):
                kept.write(block.data)
                yield block

        def read(span: Span) -> np.ndarray:
            kept.seek(SAMPLE_BYTES * span.start)
            return np.frombuffer(kept.read(SAMPLE_BYTES * span.length), np.int16)

        with passing_features(contender.detector, blocks()) as features:
            audio = contender.scored(features, decoder.samples, read)
        return audio.finds(thresholds, exact_edges=contender.has_exact_edges)
