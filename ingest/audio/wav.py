"""Writing clips as WAV, with pydub. That format needs no ffmpeg."""

import io
import os
import warnings

import numpy as np

from ingest.audio.spans import RATE

# pydub fails to import where there is no PATH, as under some service managers.
os.environ.setdefault("PATH", os.defpath)
# On import, pydub warns that ffmpeg is missing, and Python warns of pydub's age.
with warnings.catch_warnings(action="ignore"):
    from pydub import AudioSegment


def wav_bytes(pcm: np.ndarray) -> bytes:
    """Return a 16 kHz mono WAV file that holds exactly these 16-bit samples."""
    clip = AudioSegment(pcm.astype("<i2").tobytes(), sample_width=2, frame_rate=RATE, channels=1)
    return clip.export(io.BytesIO(), format="wav").getvalue()
