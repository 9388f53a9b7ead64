"""Finds the stretches of a recording whose embeddings are most like an example's.

The measure is the cosine between the example's mean embedding and that of each second of audio.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ingest.audio.spans import RATE, Span

WINDOW = RATE
# Matches closer together than this are taken to be one sound.
APART = 5 * RATE // 2
SMALLEST_LENGTH = 1e-6


class Match(NamedTuple):
    """A window of audio, and how like the example it is: 1 at most."""

    similarity: float
    span: Span


def window_frames(hop: int) -> int:
    """Return the number of frames that are pooled for each window."""
    return max(1, round(WINDOW / hop))


def direction_of(frames: np.ndarray) -> np.ndarray:
    """Return the mean of an example's embeddings, scaled to length 1."""
    mean = frames.astype(np.float32).mean(axis=0)
    return mean / max(float(np.linalg.norm(mean)), SMALLEST_LENGTH)


def matches_in(
    frames: np.ndarray,
    first_sample: int,
    hop: int,
    example: np.ndarray,
    *,
    kept: Iterable[Span],
    barred: Iterable[Span],
    above: float,
) -> Iterator[Match]:
    """Yield the windows of some frames that are more similar than `above`, the most similar first.

    The middle of each lies in a span that is `kept`, and no part of it in one that is `barred`.
    """
    width = min(window_frames(hop), len(frames))
    similarities = _cosines(frames, width, example)
    length = width * hop
    starts = first_sample + hop * np.arange(len(similarities))
    allowed = np.zeros(len(starts), bool)
    for start, end in kept:
        allowed[slice(*starts.searchsorted([start - length // 2, end - length // 2]))] = True
    for start, end in barred:
        allowed[slice(*starts.searchsorted([start - length + 1, end]))] = False
    similarities[~allowed] = -np.inf
    reach = APART // hop
    while similarities[best := int(similarities.argmax())] > above:
        yield Match(float(similarities[best]), Span(int(starts[best]), int(starts[best]) + length))
        similarities[max(0, best - reach) : best + reach + 1] = -np.inf


def _cosines(frames: np.ndarray, width: int, example: np.ndarray) -> np.ndarray:
    rows = frames.astype(np.float32)
    count = len(rows) - width + 1
    sums = rows[:count].copy()
    for offset in range(1, width):
        sums += rows[offset : offset + count]
    lengths = np.sqrt(np.einsum("ij,ij->i", sums, sums))
    return sums @ example / np.maximum(lengths, SMALLEST_LENGTH)
