"""Turns the times of steps into a count for each 10 s, with its quality."""

from collections.abc import Iterable, Iterator

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts import wear
from models_ml.analyses.parts.pieces import in_pieces
from models_ml.analyses.parts.steps import runbuddy
from models_ml.analyses.parts.steps.walking import find_steps

WINDOW_S = 10
PIECE_S, MARGIN_S = 600, 30
# A stretch shorter than this has no room for a bout, so its 0 would mean nothing.
SHORTEST_S = 5
# The quality lost when every beat was doubtful. What is left passes the gate, since to drop busy
# windows would drop their steps from the total.
COST_OF_DOUBT = 0.4
# Doubt is a share of at least this many beats, so that one stray beat costs little.
FEWEST_BEATS = 10


def walking_counts(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield the steps of regular walking in each window, with quality 0 if the device lay idle."""
    return wear.with_idle_time_marked(
        in_pieces(blocks, _walking_windows, seconds=PIECE_S, margin_s=MARGIN_S), "steps"
    )


def runbuddy_counts(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield the peaks of RunBuddy's detector in each window."""
    return in_pieces(blocks, _runbuddy_windows, seconds=PIECE_S, margin_s=MARGIN_S)


def _walking_windows(piece: Block) -> Iterator[Value]:
    if len(piece.samples) < SHORTEST_S * piece.rate:
        return
    steps = find_steps(piece.samples[:, :3], piece.rate)
    for window in _windows(piece):
        count, doubtful = (_count(piece.start + times, window) for times in steps)
        quality = 1 - COST_OF_DOUBT * doubtful / max(count + doubtful, FEWEST_BEATS)
        if not count and wear.is_still(window.samples[:, :3]):
            yield Value(window.start, window.end, wear.STILL, 0, quality)
        else:
            yield Value(window.start, window.end, "steps", count, quality)


def _runbuddy_windows(piece: Block) -> Iterator[Value]:
    times = piece.start + runbuddy.step_times(piece.samples[:, :3], piece.rate)
    for window in _windows(piece):
        yield Value(window.start, window.end, "steps", _count(times, window), 1.0)


def _windows(piece: Block) -> Iterator[Block]:
    length = WINDOW_S * piece.rate
    for first in range(0, len(piece.samples), length):
        samples = piece.samples[first : first + length]
        yield Block(piece.start + first / piece.rate, piece.rate, samples)


def _count(times: np.ndarray, window: Block) -> int:
    return int(np.count_nonzero((window.start <= times) & (times < window.end)))
