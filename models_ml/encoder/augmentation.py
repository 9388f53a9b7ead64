"""Imitates what rooms, microphones and codecs do to a sound on its way to the server."""

import av
import numpy as np
from numpy.random import Generator
from scipy import signal

from ingest.audio.spans import RATE
from models_ml.encoder import waveforms as s


def in_room(rng: Generator, sound: np.ndarray, rooms: list[np.ndarray]) -> np.ndarray:
    """Add the reverberation of a real or a generated room."""
    if rooms and rng.random() < 0.35:
        response = s.at_speed(s.pick(rng, rooms), rng.uniform(0.7, 1.4))
    else:
        decay = s.between(rng, 0.12, 1) / 6.9  # From the time to fall by 60 dB.
        length = int(5 * decay * RATE)
        low = s.coloured_noise(rng, length, -25, 2)
        high = s.coloured_noise(rng, length, 0, 2)
        response = low * s.struck(length, 0.005, decay) + high * s.struck(
            length, 0.005, decay * 0.6
        )
    wet = signal.fftconvolve(sound, (response / np.linalg.norm(response)).astype(np.float32))
    return s.in_sequence([sound, wet * 10 ** (rng.uniform(-16, 6) / 20)], [0])


def overdriven(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """Clip or saturate a sound."""
    limit = np.abs(sound).max() * s.between(rng, 0.1, 0.7) + 1e-9
    return np.clip(sound, -limit, limit) if rng.random() < 0.5 else np.tanh(sound / limit)


def gain_controlled(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """Flatten a sound as a phone's gain control does, or sharpen it as its noise gate does."""
    keep = np.exp(-1 / s.seconds(rng, 0.01, 0.15))
    level = signal.lfilter([1 - keep], [1, -keep], np.square(s.unit(sound)))
    return sound * (level + 0.02) ** rng.uniform(-0.3, 0.3)


def through_codec(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """Encode a sound as Opus or MP3 at a low bit rate, and decode it again."""
    name, decoder_name = s.pick(rng, [("libopus", "libopus"), ("libmp3lame", "mp3float")])
    encoder = av.AudioCodecContext.create(name, "w")
    assert isinstance(encoder, av.AudioCodecContext)
    encoder.sample_rate, encoder.layout, encoder.format = (
        RATE,
        "mono",
        "flt" if "opus" in name else "fltp",
    )
    encoder.bit_rate = s.pick(rng, [8000, 16_000, 24_000])
    encoder.options = {"compression_level": "0" if "opus" in name else "9"}
    samples = (0.5 * sound / (np.abs(sound).max() + 1e-9)).astype(np.float32)[None]
    frame = av.AudioFrame.from_ndarray(samples, format=encoder.format.name, layout="mono")
    frame.sample_rate, frame.pts = RATE, 0
    packets = [*encoder.encode(frame), *encoder.encode(None)]
    decoder = av.AudioCodecContext.create(decoder_name, "r")
    assert isinstance(decoder, av.AudioCodecContext)
    decoder.layout = "mono"
    frames = [frame for packet in packets for frame in decoder.decode(packet)]
    decoded = np.concatenate([frame.to_ndarray()[0] for frame in frames]).astype(np.float32)
    return s.at_speed(decoded, frames[0].sample_rate / RATE)


def augmented(rng: Generator, sound: np.ndarray, rooms: list[np.ndarray]) -> np.ndarray:
    """Apply each effect by chance. All sounds get the same chances, so none hints at a class."""
    sound = in_place(rng, sound, rooms)
    return s.unit(through_codec(rng, sound)) if rng.random() < 0.2 else sound


def in_place(rng: Generator, sound: np.ndarray, rooms: list[np.ndarray]) -> np.ndarray:
    """Apply by chance the effects that do not delay a sound, as a codec does."""
    sound = s.unit(sound)
    if rng.random() < 0.25:
        sound = gain_controlled(rng, sound)
    if rng.random() < 0.6:
        sound = in_room(rng, sound, rooms)
    if rng.random() < 0.15:
        sound = overdriven(rng, sound)
    return s.unit(sound)
