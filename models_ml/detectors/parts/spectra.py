"""Divides a stream of audio into chunks and frames, without librosa, which is slow to start."""

from collections.abc import Iterable, Iterator

import numpy as np


class Chunker:
    """Makes chunks of whole frames, from -1 to 1, with `context` samples on each side.

    The context is zero beyond the ends of the audio.
    """

    def __init__(self, hop: int, context: int, frames_each: int) -> None:
        self._hop, self._context, self._step = hop, context, hop * frames_each
        # Kept as they came until a chunk is due, since floats cost as much to copy as a spectrum.
        self._held = np.zeros(context, np.int16)

    def feed(self, block: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the chunks that one more block of 16-bit samples completes."""
        length = self._step + 2 * self._context
        self._held = np.concatenate([self._held, block])
        # A short remainder goes with the last chunk, rather than paying for context of its own.
        while len(self._held) >= length + self._step // 8:
            yield _scaled(self._held[:length])
            self._held = self._held[self._step :]

    def finish(self) -> Iterator[np.ndarray]:
        """Yield the last chunk, if any audio is left."""
        if rest := len(self._held) - self._context:
            yield _scaled(np.pad(self._held, (0, -rest % self._hop + self._context)))


def chunks_with_context(
    blocks: Iterable[np.ndarray], hop: int, context: int, frames_each: int
) -> Iterator[np.ndarray]:
    """Yield all of a `Chunker`'s chunks, from blocks of 16-bit samples."""
    chunker = Chunker(hop, context, frames_each)
    for block in blocks:
        yield from chunker.feed(block)
    yield from chunker.finish()


def _scaled(pcm: np.ndarray) -> np.ndarray:
    return pcm * np.float32(1 / 32768)


def framed(samples: np.ndarray, length: int, hop: int) -> np.ndarray:
    """Return a view of overlapping frames along the last axis."""
    return np.lib.stride_tricks.sliding_window_view(samples, length, axis=-1)[..., ::hop, :]


def hann(length: int) -> np.ndarray:
    """Return a periodic Hann window, in float32."""
    return np.hanning(length + 1)[:-1].astype(np.float32)
