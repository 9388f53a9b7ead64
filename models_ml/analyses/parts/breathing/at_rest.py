"""The estimate that needs no training: the spectrum of each minute or so of rest."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.breathing.spectrum import rhythm_of
from models_ml.analyses.parts.breathing.windows import ACCELERATION, METRIC, PIECE_S, RATE
from models_ml.analyses.parts.pieces import in_pieces

USUAL_S, SHORTEST_S = 60, 15
# In m/s². A second is not rest if it shakes more than this about a straight line, or if its mean
# is this far from the one before.
MOST_SHAKING, MOST_TURNING = 0.35, 2.0
# Those limits let a deep breath on the chest pass, and a twitch that hides a wrist's faint one
# too. So where no rhythm is clear, the parts that move under this share of them are tried alone.
CLEAR, STILLEST = 0.5, 1 / 3


def values_at_rest(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield a rate for each stretch of rest that has a rhythm. Movement gives none."""
    return in_pieces(blocks, _values, seconds=PIECE_S, margin_s=0)


def movement(samples: np.ndarray) -> np.ndarray:
    """Return how much each whole second moves, where over 1 is too much for rest."""
    seconds = samples[: len(samples) // RATE * RATE, ACCELERATION].reshape(-1, RATE, 3)
    means = seconds.mean(axis=1)
    ramp = np.linspace(-1, 1, RATE)
    sloping = (ramp @ seconds) ** 2 / (ramp @ ramp) / RATE
    shaking = np.sqrt((seconds.var(axis=1) - sloping).sum(axis=1).clip(0))
    turning = np.linalg.norm(np.diff(means, axis=0, prepend=means[:1]), axis=1)
    return np.maximum(shaking / MOST_SHAKING, turning / MOST_TURNING)


def _values(piece: Block) -> Iterator[Value]:
    moving = movement(piece.samples)

    def read(first: int, last: int) -> Value:
        rate, quality, *_ = rhythm_of(piece.samples[first * RATE : last * RATE])
        return Value(piece.start + first, piece.start + last, METRIC, rate, quality)

    for first, last in _stretches(moving <= 1):
        found = [read(first, last)]
        if found[0].quality < CLEAR:
            stillest = _stretches(moving[first:last] <= STILLEST)
            parts = [read(first + begin, first + end) for begin, end in stillest]
            found = [part for part in parts if part.quality >= CLEAR] or found
        yield from (one for one in found if one.quality > 0)


def _stretches(is_still: np.ndarray) -> Iterator[tuple[int, int]]:
    """Cut each run of still seconds into equal parts, as near the usual length as can be."""
    edges = np.flatnonzero(np.diff(is_still, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        if last - first >= SHORTEST_S:
            parts = max(1, round((last - first) / USUAL_S))
            yield from pairwise(np.linspace(first, last, parts + 1).astype(int).tolist())
