"""Runs the speech filter from one file to another."""

from pathlib import Path
from typing import IO

from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.lossless import writing
from ingest.audio.speech_filter import filtered

FORMATS = {".wav": "WAV", ".flac": "FLAC"}


def filter_file(source: IO[bytes], target: Path) -> list[str]:
    """Write a filtered copy of a file, and return the decoder's warnings.

    The copy is 16 kHz mono, has none of the source's tags, and appears whole or not at all.
    """
    decoder = Decoder(source)
    draft = target.with_name(f".{target.name}.unfinished")
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as file, writing(file, FORMATS[target.suffix.lower()]) as sound:
            for block in filtered(map(to_pcm16, decoder)):
                sound.write(block)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return decoder.warnings
