"""Lets a method work on whole arrays, while a day of input passes through in flat memory."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from models_ml.analyses.interface import Block, Value


def in_pieces(
    blocks: Iterable[Block],
    analyse: Callable[[Block], Iterable[Value]],
    *,
    seconds: int,
    margin_s: int,
) -> Iterator[Value]:
    """Cut each unbroken stretch into pieces, and yield the values that `analyse` gives for them.

    A piece has `seconds` of its own, and up to `margin_s` of its neighbours' on each side. A value
    counts for the piece in whose own part it starts. Make both lengths multiples of the method's
    hop, so that its windows line up from one piece to the next.
    """
    for piece, own_from, own_until in pieces_of(blocks, seconds, margin_s):
        slack = 0.5 / piece.rate
        yield from (one for one in analyse(piece) if own_from <= one.start_s + slack < own_until)


def pieces_of(
    blocks: Iterable[Block], seconds: int, margin_s: int
) -> Iterator[tuple[Block, float, float]]:
    """Yield each piece with its margins, and the times from and until which it is its own."""
    held: list[Block] = []
    own_from = 0.0
    for block in blocks:
        if held and not block.follows(held[-1]):
            yield _joined(held), own_from, math.inf
            held = []
        if not held:
            own_from = block.start
        held.append(block)
        while held[-1].end > own_from + seconds + margin_s:
            start, rate, samples = _joined(held)
            cut = round((own_from + seconds - start) * rate)
            yield Block(start, rate, samples[: cut + margin_s * rate]), own_from, own_from + seconds
            own_from += seconds
            kept = max(0, cut - margin_s * rate)
            held = [Block(start + kept / rate, rate, samples[kept:])]
    if held:
        yield _joined(held), own_from, math.inf


def _joined(blocks: list[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    return blocks[0]._replace(samples=np.concatenate([block.samples for block in blocks]))
