"""Finds the times in which there is both audio and motion, and the steady running in them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.pieces import pieces_of
from models_ml.analyses.parts.steps.walking import RUNNING_HZ

# Each value is for this long, and windows begin this far apart.
HOP_S = 5
PIECE_S, MARGIN_S = 120, 15
# A step that is longer or shorter than the median by this share is a stumble, or was miscounted.
MOST_UNEVENNESS = 0.35
# The steps may begin this long after a window does, and end this long before.
SLACK_S = 1.5


class Piece(NamedTuple):
    """Unbroken audio and motion of the same time. Values that start in `own` are this piece's."""

    audio: Block
    motion: Block
    own: tuple[float, float]


class Window(NamedTuple):
    start: float
    end: float
    steps: np.ndarray


def paired_pieces(audio: Iterable[Block], motion: Iterable[Block]) -> Iterator[Piece]:
    """Yield each piece of the audio that has motion too, in order of time."""
    coming, held = iter(motion), list[Block]()
    for sound, *own in pieces_of(audio, PIECE_S, MARGIN_S):
        held = [block for block in held if block.end > sound.start]
        while not (held and held[-1].end >= sound.end) and (block := next(coming, None)):
            held += [block] if block.end > sound.start else []
        near = [cut(block, sound.start, sound.end) for block in held if block.start < sound.end]
        for stretch, *_ in pieces_of(near, 2 * PIECE_S, MARGIN_S):
            # Every piece of one recording keeps to the same hops, wherever the motion begins.
            hops = np.ceil((stretch.start - sound.start - SLACK_S / 2) / HOP_S)
            shared = cut(sound, sound.start + HOP_S * hops, stretch.end)
            if max(shared.start, own[0]) + SLACK_S < min(shared.end, own[1]):
                yield Piece(shared, stretch, (own[0], own[1]))


def running_windows(audio: Block, steps: np.ndarray, seconds: int) -> Iterator[Window]:
    """Yield the windows that are filled by even steps at a runner's cadence."""
    for offset in np.arange(0, audio.end - audio.start - seconds + SLACK_S / 2, HOP_S):
        start = audio.start + offset
        end = min(start + seconds, audio.end)
        inside = steps[(start <= steps) & (steps < end)]
        if len(inside) < 2 or max(inside[0] - start, end - inside[-1]) > SLACK_S:
            continue
        lengths = np.diff(inside)
        usual = np.median(lengths)
        if 1 / usual > RUNNING_HZ and np.abs(lengths / usual - 1).max() < MOST_UNEVENNESS:
            yield Window(start, end, inside)


def strides_per_minute(steps: np.ndarray) -> float:
    """Return the rate of strides, each of which is two steps."""
    return float(30 / np.diff(steps).mean())


def cut(block: Block, start: float, end: float) -> Block:
    """Return the part of a block between two times."""
    first, last = (max(0, round((time - block.start) * block.rate)) for time in (start, end))
    return Block(block.start + first / block.rate, block.rate, block.samples[first:last])
