"""Audio that tests make for themselves."""

import io
from itertools import count

import av
import numpy as np
import soundfile

RATE = 16_000
# Container, codec and a rate that the codec accepts.
ENCODINGS = {
    "mp3": ("mp3", "libmp3lame", 44_100),
    "opus": ("ogg", "libopus", 48_000),
    "m4a": ("ipod", "aac", 44_100),
    "webm": ("webm", "libopus", 48_000),
}
_seeds = count(1)


def start_over():
    """The same sounds again, so that a test hears the same whichever tests ran before it."""
    global _seeds
    _seeds = count(1)


def room(seconds, bursts=(), rate=RATE, level=0.2):
    """Faint hiss, never the same twice, with loud noise between each pair of times."""
    rng = np.random.default_rng(next(_seeds))
    audio = 0.0005 * rng.standard_normal(round(seconds * rate))
    for start, end in bursts:
        part = audio[round(start * rate) : round(end * rate)]
        part += level * rng.standard_normal(len(part))
    return audio.clip(-1, 1).astype(np.float32)


def short_clips(count, seconds=0.4):
    return [room(seconds, [(0, seconds)]) for _ in range(count)]


def with_click(seconds, at, rate=RATE):
    """A short pip whose peak is exactly `at` seconds in."""
    audio = room(seconds, rate=rate)
    time = np.arange(len(audio)) / rate - at
    return audio + (0.8 * np.cos(2 * np.pi * 1000 * time) * np.exp(-((time / 0.001) ** 2)))


def encoded(audio, suffix="wav", rate=RATE, subtype=None, **options):
    file = io.BytesIO()
    if suffix not in ENCODINGS:
        soundfile.write(file, audio, rate, format=suffix.upper(), subtype=subtype)
        return file.getvalue()
    container_name, codec, _ = ENCODINGS[suffix]
    planes = np.ascontiguousarray(np.atleast_2d(audio.T), np.float32)
    layout = "stereo" if len(planes) == 2 else "mono"
    with av.open(file, "w", format=container_name, options=options) as container:
        stream = container.add_stream(codec, rate=rate, layout=layout)
        frame = av.AudioFrame.from_ndarray(planes, format="fltp", layout=layout)
        frame.sample_rate, frame.pts = rate, 0
        container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return file.getvalue()


def samples_of(wav):
    return soundfile.read(io.BytesIO(wav))[0]
