"""The estimate that needs no training: the spectrum of each minute or so of rest."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.breathing.spectrum import rhythm_of
from models_ml.analyses.parts.breathing.windows import ACCELERATION, METRIC, PIECE_S, RATE
from models_ml.analyses.parts.pieces import in_pieces

USUAL_S, SHORTEST_S = 60, 12
# In m/s². A second is not rest if it shakes more than this about a straight line, or if its mean
# is this far from the one before.
MOST_SHAKING, MOST_TURNING = 0.35, 2.0
# Fast, deep breaths move a chest by up to this many times those limits. That much is allowed only
# where the rhythm is unmistakable.
FORCEFUL, UNMISTAKABLE = 2.5, 0.85
# A twitch within the limits can hide a wrist's faint breathing. So where no rhythm is clear, the
# parts that move under this share of them are tried alone.
STILLEST, CLEAR = 1 / 3, 0.5


def values_at_rest(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield a rate for each stretch of rest that has a rhythm. Movement gives none."""
    return in_pieces(blocks, values_of_piece, seconds=PIECE_S, margin_s=0)


def movement(samples: np.ndarray) -> np.ndarray:
    """Return how much each whole second moves, where over 1 is too much for rest."""
    seconds = samples[: len(samples) // RATE * RATE, ACCELERATION].reshape(-1, RATE, 3)
    means = seconds.mean(axis=1)
    ramp = np.linspace(-1, 1, RATE)
    sloping = (ramp @ seconds) ** 2 / (ramp @ ramp) / RATE
    shaking = np.sqrt((seconds.var(axis=1) - sloping).sum(axis=1).clip(0))
    turning = np.linalg.norm(np.diff(means, axis=0, prepend=means[:1]), axis=1)
    return np.maximum(shaking / MOST_SHAKING, turning / MOST_TURNING)


def values_of_piece(piece: Block) -> Iterator[Value]:
    """Yield the values of a few unbroken minutes."""
    moving = movement(piece.samples)

    def read(first: int, last: int) -> Value:
        rate, quality, *_ = rhythm_of(piece.samples[first * RATE : last * RATE])
        return Value(piece.start + first, piece.start + last, METRIC, rate, quality)

    def within(first: int, last: int, limit: float) -> list[tuple[int, int]]:
        return [(first + a, first + b) for a, b in _stretches(moving[first:last] <= limit)]

    for first, last in within(0, len(moving), FORCEFUL):
        if (whole := read(first, last)).quality >= UNMISTAKABLE:
            yield whole
            continue
        for rest in within(first, last, 1):
            found = [whole if rest == (first, last) else read(*rest)]
            if found[0].quality < CLEAR:
                parts = [read(*part) for part in within(*rest, STILLEST)]
                found = [part for part in parts if part.quality >= CLEAR] or found
            yield from (one for one in found if one.quality > 0)


def _stretches(is_still: np.ndarray) -> Iterator[tuple[int, int]]:
    """Cut each run of still seconds into equal parts, as near the usual length as can be."""
    edges = np.flatnonzero(np.diff(is_still, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        if last - first >= SHORTEST_S:
            parts = max(1, round((last - first) / USUAL_S))
            yield from pairwise(np.linspace(first, last, parts + 1).astype(int).tolist())
