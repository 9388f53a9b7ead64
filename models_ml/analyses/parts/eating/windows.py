"""Says of each 10 s of wrist motion whether it was spent eating or drinking."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts import wear
from models_ml.analyses.parts.eating import RATE, WINDOW_S
from models_ml.analyses.parts.eating.model import chances
from models_ml.analyses.parts.gravity import NO_GRAVITY, has_gravity
from models_ml.analyses.parts.pieces import in_pieces
from models_ml.detectors.parts.forests import Trees
from studyapp.errors import Refusal

LENGTH = WINDOW_S * RATE
SHORTEST = 8 * RATE
PIECE_S, MARGIN_S = 600, 3 * WINDOW_S


def values_of(blocks: Iterable[Block], trees: Trees, neighbours: int) -> Iterator[Value]:
    """Yield 1 or 0 for each window, by the mean chance over it and `neighbours` on each side.

    Quality is 0 where the watch lay idle, or there is no gravity. With none at all, it refuses.
    """
    analyse = partial(_of_piece, trees=trees, neighbours=neighbours)
    had_gravity = set()

    def windows() -> Iterator[Value]:
        for value in in_pieces(blocks, analyse, seconds=PIECE_S, margin_s=MARGIN_S):
            had_gravity.add(value.quality > 0)
            yield value

    yield from wear.with_idle_time_marked(windows(), "eating")
    if had_gravity == {False}:
        raise Refusal(f"{NO_GRAVITY} Record the plain accelerometer, not linear acceleration.")


def _of_piece(piece: Block, trees: Trees, neighbours: int) -> Iterator[Value]:
    count = len(piece.samples)
    if count < SHORTEST:
        return
    # A last part under half a window joins the one before. A longer one is judged by the last 10 s.
    edges = [*range(0, count - LENGTH // 2 + 1, LENGTH), count]
    windows = np.array([piece.samples[: start + LENGTH, :3][-LENGTH:] for start in edges[:-1]])
    is_usable = np.array([has_gravity(window) for window in windows])
    is_still = np.array([wear.is_still(window) for window in windows])
    own = np.zeros(len(windows)) if is_still.all() else chances(trees, windows)
    for at in range(len(windows)):
        start, end = (piece.start + edge / RATE for edge in edges[at : at + 2])
        if not is_usable[at]:
            yield Value(start, end, "eating", 0, 0)
            continue
        near = slice(max(0, at - neighbours), at + neighbours + 1)
        # A watch that lies on its side has the posture of a hand with a spoon.
        chance = 0 if is_still[near].all() else float(own[near][is_usable[near]].mean())
        is_eating = chance > 0.5
        metric = wear.STILL if is_still[at] and not is_eating else "eating"
        yield Value(start, end, metric, int(is_eating), max(chance, 1 - chance))
