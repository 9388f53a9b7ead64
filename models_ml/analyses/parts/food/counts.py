"""Turns the bites or swallows that were found into values."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.pieces import pieces_of

WINDOW_S = 10
PIECE_S = 60
# From the start of one that is counted until the next can begin.
PAUSE_S = {"bite": 2.0, "swallow": 0.9}


class Found(NamedTuple):
    """One bite or swallow. Its food is empty if that is not known."""

    start: float
    end: float
    quality: float
    food: str = ""


def counted(sound: str, start: float, end: float, found: Sequence[Found]) -> Iterator[Value]:
    """Yield the values for a time in which every `sound` would have been found.

    For "bite" they are `bites` in each 10 s, the event `bite`, and with it `bite_apple` or the
    like. A count is as sure as its least sure event, so both add up alike under any quality gate.
    """
    for since in np.arange(start, end - 1e-3, WINDOW_S).tolist():
        until = min(since + WINDOW_S, end)
        own = [one for one in found if since <= one.start < until]
        quality = min((one.quality for one in own), default=1)
        yield Value(since, until, f"{sound}s", len(own), quality)
        for one in own:
            for metric in (sound, f"{sound}_{one.food}") if one.food else (sound,):
                yield Value(one.start, one.end, metric, 1, quality)


def counted_in_audio(
    blocks: Iterable[Block], sound: str, find: Callable[[Block], Iterable[Found]]
) -> Iterator[Value]:
    """Yield the values for what `find` gives in order, with a pause after each that is counted.

    A muted microphone is a gap.
    """
    last = -np.inf
    for piece, own_from, own_until in pieces_of(blocks, PIECE_S, WINDOW_S):
        kept = []
        for one in find(piece):
            if own_from - 1e-3 <= one.start < own_until and one.start - last >= PAUSE_S[sound]:
                kept.append(one._replace(start=(last := max(one.start, own_from))))
        for value in counted(sound, own_from, min(own_until, piece.end), kept):
            first, end = (round((at - piece.start) * piece.rate) for at in value[:2])
            if value.value or np.ptp(piece.samples[first:end]):
                yield value
