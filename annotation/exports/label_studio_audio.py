"""Says where Label Studio finds each task's audio, and writes that audio."""

import struct
from collections.abc import Iterator

import numpy as np

from annotation.exports.selection import Selection
from ingest.audio.spans import RATE, Span, without
from ingest.models import Recording
from ingest.recordings.playback import audible_samples

# From the top of the export. Label Studio serves only from a folder below its document root.
AUDIO_FOLDER = "label-studio/audio"
CONFIG = "label-studio-config.xml"
BLOCK = 600 * RATE
LARGEST_WAV = 2**32 - 1


def instructions(selection: Selection) -> Iterator[str]:
    """Yield the datasheet's section on opening the tasks, if the export has any."""
    if selection.options["format"] != "label-studio":
        return
    yield "\n## Opening the tasks in Label Studio\n\n"
    if not selection.options["audio"]:
        yield "This export has no audio. Make one that has, or put your own copies of the "
        yield f"recordings in `{AUDIO_FOLDER}`, at the paths that `tasks.json` gives.\n\n"
    yield "1. Start Label Studio with `LABEL_STUDIO_LOCAL_FILES_SERVING_ENABLED=true`, and with "
    yield "`LABEL_STUDIO_LOCAL_FILES_DOCUMENT_ROOT` set to the folder that holds this file.\n"
    yield f"2. Create a project, and paste `{CONFIG}` into its labelling interface.\n"
    yield "3. Under Cloud Storage in its settings, add a source of Local Files with the full path "
    yield f"of `{AUDIO_FOLDER}`. Save it, and do not sync it.\n"
    yield "4. Import `label-studio/tasks.json`.\n"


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
