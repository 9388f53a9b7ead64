"""Writes the whole recordings that Label Studio's tasks play."""

import struct
from collections.abc import Iterator

import numpy as np

from annotation.exports.selection import Selection
from ingest.audio.spans import RATE, Span, without
from ingest.models import Recording
from ingest.recordings.playback import audible_samples

BLOCK = 600 * RATE
LARGEST_WAV = 2**32 - 1


def whole_wav(selection: Selection, recording: Recording) -> Iterator[bytes]:
    """Yield a recording as WAV, silent where it is withheld or where its clips are not chosen."""
    left_out = []
    if selection.options["clips"] != "all":
        chosen = selection.clips().filter(clip__recording=recording, flag="")
        spans = (Span(*span) for span in chosen.values_list("clip__start", "clip__end"))
        left_out = without([Span(0, recording.samples)], spans)
    yield _header(recording.samples)
    for at in range(0, recording.samples, BLOCK):
        block = Span(at, min(at + BLOCK, recording.samples))
        samples = audible_samples(selection.study, recording, block)
        for start, end in left_out:
            samples[max(0, start - at) : max(0, end - at)] = 0
        yield samples.astype(np.dtype("<i2")).tobytes()


def _header(samples: int) -> bytes:
    """Return the header of 16-bit mono. Past 37 hours, its sizes mean "to the end of the file"."""
    size = 2 * samples
    riff = struct.pack("<4sI4s", b"RIFF", min(size + 36, LARGEST_WAV), b"WAVE")
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, RATE, 2 * RATE, 2, 16)
    return riff + layout + struct.pack("<4sI", b"data", min(size, LARGEST_WAV))
