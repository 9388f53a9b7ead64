"""Divides a stream of audio into chunks and frames, without librosa, which is slow to start."""

from collections.abc import Iterable, Iterator

import numpy as np


def chunks_with_context(
    blocks: Iterable[np.ndarray], hop: int, context: int, frames_each: int
) -> Iterator[np.ndarray]:
    """Yield chunks of whole frames, from -1 to 1, with `context` samples on each side.

    The context is zero beyond the ends of the audio.
    """
    step = hop * frames_each
    # Kept as they came until a chunk is due, since copying floats costs as much as the spectrum.
    held = np.zeros(context, np.int16)
    for block in blocks:
        held = np.concatenate([held, block])
        # A short remainder goes with the last chunk, rather than paying for context of its own.
        while len(held) >= step + step // 8 + 2 * context:
            yield _scaled(held[: step + 2 * context])
            held = held[step:]
    if rest := len(held) - context:
        yield _scaled(np.pad(held, (0, -rest % hop + context)))


def _scaled(pcm: np.ndarray) -> np.ndarray:
    return pcm * np.float32(1 / 32768)


def framed(samples: np.ndarray, length: int, hop: int) -> np.ndarray:
    """Return a view of overlapping frames along the last axis."""
    return np.lib.stride_tricks.sliding_window_view(samples, length, axis=-1)[..., ::hop, :]


def hann(length: int) -> np.ndarray:
    """Return a periodic Hann window, in float32."""
    return np.hanning(length + 1)[:-1].astype(np.float32)
