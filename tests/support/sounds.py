"""Audio that tests make for themselves."""

import io
import struct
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
    encodings = ENCODINGS | {"wma": ("asf", "wmav2", 44_100)}
    if suffix not in encodings:
        soundfile.write(file, audio, rate, format=suffix.upper(), subtype=subtype)
        return file.getvalue()
    container_name, codec, _ = encodings[suffix]
    planes = np.ascontiguousarray(np.atleast_2d(audio.T), np.float32)
    layout = "stereo" if len(planes) == 2 else "mono"
    with av.open(file, "w", format=container_name, options=options) as container:
        stream = container.add_stream(codec, rate=rate, layout=layout)
        if suffix == "wma":
            stream.bit_rate = 64_000  # Its encoder has no default.
        frame = av.AudioFrame.from_ndarray(planes, format="fltp", layout=layout)
        frame.sample_rate, frame.pts = rate, 0
        container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return file.getvalue()


def samples_of(wav):
    return soundfile.read(io.BytesIO(wav))[0]


def with_chunk(wav, name, content, *, first=True):
    """The WAV with one more chunk, before its audio or after it."""
    chunk = name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)
    at = wav.index(b"data") if first else len(wav)
    body = wav[8:at] + chunk + wav[at:]
    return b"RIFF" + struct.pack("<I", len(body)) + body


def from_audiomoth(wav, when="13:00:00 02/03/2026 (UTC)"):
    """The WAV with an AudioMoth's comment, in a header of that recorder's 488 bytes."""
    comment = f"Recorded at {when} by AudioMoth 24F3190361DA6A21 at medium gain.".encode()
    info = b"INFOICMT" + struct.pack("<I", 424) + comment.ljust(424, b"\0")
    return with_chunk(wav, b"LIST", info)


def remuxed(data, container_name, **tags):
    """The same coded audio in another container, or with other tags."""
    file = io.BytesIO()
    options = {"movflags": "use_metadata_tags"} if any("." in tag for tag in tags) else {}
    with av.open(io.BytesIO(data)) as old, av.open(file, "w", container_name, options) as new:
        new.metadata.update(tags)
        stream = new.add_stream_from_template(old.streams.audio[0])
        for packet in old.demux():
            if packet.size:
                packet.stream = stream
                new.mux(packet)
    return file.getvalue()
