"""Runs the speech filter from one file to another."""

from pathlib import Path
from typing import IO

from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.lossless import writing
from ingest.audio.speech_filter import filtered
from ingest.audio.stated_times import read_tags

FORMATS = {".wav": "WAV", ".flac": "FLAC"}


def filter_file(source: IO[bytes], target: Path) -> list[str]:
    """Write a filtered copy of a file, and return the decoder's warnings.

    The copy is 16 kHz mono, and appears whole or not at all. It has none of the source's tags,
    but a FLAC keeps the time that they gave.
    """
    stated = read_tags(source).stated
    decoder = Decoder(source)
    draft = target.with_name(f".{target.name}.unfinished")
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as file, writing(file, FORMATS[target.suffix.lower()]) as sound:
            if stated and sound.format == "FLAC":
                sound.comment = stated.as_comment
            for block in filtered(map(to_pcm16, decoder)):
                sound.write(block)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return decoder.warnings
