"""Turns 16 kHz audio into named tracks, each a smoothed value for every 10 ms (Kalantarian 2016).

They follow openSMILE's, which the paper used. Stored models were trained on exactly these numbers,
so they never change.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ingest.audio.spans import RATE
from models_ml.detectors.parts.spectra import chunks_with_context, framed, hann

FRAME, HOP, FFT_SIZE = 400, 160, 512
FRAMES_PER_SECOND = RATE // HOP
MEL_BANDS, MFCCS = 26, 13
BANDS_HERTZ = (0, 250), (0, 650), (250, 650), (1000, 4000), (3000, 8000)
FLOOR = np.float32(1e-10)  # Of power, so that digital silence has a logarithm.
# Samples needed on each side: a frame overhangs its hop, and smoothing takes one frame more.
CONTEXT = (FRAME - HOP) // 2 + HOP

_TAPER = hann(FRAME)
_HERTZ = np.fft.rfftfreq(FFT_SIZE, 1 / RATE)


def _mel_triangles() -> np.ndarray:
    """Return what `mel_filters` would, without librosa's slow start."""
    top = np.log1p(RATE / 2 / 700)
    edges = 700 * np.expm1(np.linspace(0, top, MEL_BANDS + 2))
    return np.column_stack(
        [np.interp(_HERTZ, edges[band : band + 3], [0, 1, 0]) for band in range(MEL_BANDS)]
    )


_MEL_FILTERS = _mel_triangles().astype(np.float32)
_BAND_FILTERS = np.array(
    [[low <= hertz < high for low, high in BANDS_HERTZ] for hertz in _HERTZ], np.float32
)
_COSINES = np.float32(np.sqrt(2 / MEL_BANDS)) * np.cos(
    np.outer(np.arange(MEL_BANDS) + 0.5, np.arange(MFCCS)) * np.pi / MEL_BANDS, dtype=np.float32
)


def _frames(samples: np.ndarray) -> np.ndarray:
    frames = framed(samples, FRAME, HOP)
    return frames - frames.mean(axis=-1, keepdims=True)  # A microphone's offset is not sound.


def _energy(frames: np.ndarray) -> np.ndarray:
    return np.log(np.einsum("...i,...i", frames, frames) / FRAME + FLOOR)[..., None]


def _crossings(frames: np.ndarray) -> np.ndarray:
    return np.diff(frames > 0).mean(axis=-1, keepdims=True, dtype=np.float32)


def _spectrum(frames: np.ndarray) -> np.ndarray:
    spectrum = np.fft.rfft(frames * _TAPER, FFT_SIZE)
    return np.square(spectrum.real) + np.square(spectrum.imag)


class Step(NamedTuple):
    """One computation, on the result of the step that it needs. It gives a column a track."""

    needs: str
    compute: Callable[[np.ndarray], np.ndarray]
    tracks: tuple[str, ...] = ()


# Each comes after the one that it needs. The first needs the samples, as floats with their context.
STEPS = {
    "frames": Step("samples", _frames),
    "energy": Step("frames", _energy, ("log_energy",)),
    "crossings": Step("frames", _crossings, ("zero_crossings",)),
    "spectrum": Step("frames", _spectrum),
    "bands": Step(
        "spectrum",
        lambda power: np.log(power @ _BAND_FILTERS + FLOOR),
        tuple(f"band_{low}_{high}" for low, high in BANDS_HERTZ),
    ),
    "mel": Step(
        "spectrum",
        lambda power: np.log(power @ _MEL_FILTERS + FLOOR),
        tuple(f"mel_{band}" for band in range(MEL_BANDS)),
    ),
    "mfcc": Step("mel", lambda mel: mel @ _COSINES, tuple(f"mfcc_{n}" for n in range(MFCCS))),
}
STEP_OF = {track: name for name, step in STEPS.items() for track in step.tracks}
TRACKS = tuple(STEP_OF)


def steps_for(names: Iterable[str]) -> list[str]:
    """Return the steps that these tracks depend on, in the order in which they run."""
    needed = set()
    for name in names:
        step = STEP_OF[name]
        while step in STEPS:
            needed.add(step)
            step = STEPS[step].needs
    return [step for step in STEPS if step in needed]


def tracks_of(samples: np.ndarray, names: Sequence[str] = TRACKS) -> np.ndarray:
    """Return the tracks of a clip, or of a batch of clips, shaped (..., track, frame).

    Samples are 16-bit, or floats from -1 to 1. A clip is mirrored beyond its ends, since silence
    there would look like a fall in loudness.
    """
    scale = 1 / 32768 if np.issubdtype(samples.dtype, np.integer) else 1
    ends = (CONTEXT, CONTEXT + -samples.shape[-1] % HOP)
    padded = np.pad(samples, [*[(0, 0)] * (samples.ndim - 1), ends], mode="symmetric")
    return _within_context(padded.astype(np.float32) * np.float32(scale), names)


def streamed_tracks(
    blocks: Iterable[np.ndarray], names: Sequence[str] = TRACKS, frames_each: int = 1000
) -> Iterator[np.ndarray]:
    """Yield the tracks of a recording in pieces shaped (track, frame), from 16-bit blocks.

    Every piece but the last has `frames_each` frames.
    """
    for chunk in chunks_with_context(blocks, HOP, CONTEXT, frames_each):
        yield _within_context(chunk, names)


def _within_context(samples: np.ndarray, names: Sequence[str]) -> np.ndarray:
    results = {"samples": samples}
    columns: dict[str, np.ndarray] = {}
    for name in steps_for(names):
        step = STEPS[name]
        results[name] = step.compute(results[step.needs])
        columns |= {track: results[name][..., at] for at, track in enumerate(step.tracks)}
    rough = np.stack([columns[name] for name in names], axis=-2)
    return (rough[..., :-2] + rough[..., 1:-1] + rough[..., 2:]) / 3
