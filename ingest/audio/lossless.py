"""Writes and reads the 16 kHz mono FLAC copy that people hear and models read."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
import soundfile

from ingest.audio.codec_file import CodecFile
from ingest.audio.spans import RATE, Span

BLOCK = 60 * RATE


@contextmanager
def writing(file: IO[bytes], kind: str = "FLAC") -> Iterator[soundfile.SoundFile]:
    """Open a file for writing blocks of 16 kHz mono, 16-bit samples."""
    guarded = CodecFile(file)
    with (
        guarded.raising(),
        soundfile.SoundFile(guarded, "w", RATE, 1, "PCM_16", format=kind) as sound,
    ):
        yield sound


def read_span(file: IO[bytes], span: Span) -> np.ndarray:
    """Return the 16-bit samples of one span."""
    guarded = CodecFile(file)
    with guarded.raising(), soundfile.SoundFile(guarded) as sound:
        sound.seek(span.start)
        return sound.read(span.length, dtype="int16")


def read_blocks(file: IO[bytes]) -> Iterator[np.ndarray]:
    """Yield all the 16-bit samples, a minute at a time."""
    guarded = CodecFile(file)
    with guarded.raising(), soundfile.SoundFile(guarded) as sound:
        while len(block := sound.read(BLOCK, dtype="int16")):
            yield block
