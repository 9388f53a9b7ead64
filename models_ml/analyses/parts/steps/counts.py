"""Turns the times of steps into a count for each 10 s."""

from collections.abc import Iterable, Iterator

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.pieces import in_pieces
from models_ml.analyses.parts.steps import runbuddy

WINDOW_S = 10


def walking_counts(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield the steps of regular walking in each window."""

    def analyse(piece: Block) -> Iterator[Value]:
        times = runbuddy.step_times(piece.samples[:, :3], piece.rate)
        gaps = np.diff(times)
        is_even = np.abs(np.diff(gaps)) < 0.2 * gaps[1:]
        return _counts(piece, times[1:-1][is_even])

    return in_pieces(blocks, analyse, seconds=600, margin_s=20)


def runbuddy_counts(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield the peaks of RunBuddy's detector in each window."""

    def analyse(piece: Block) -> Iterator[Value]:
        return _counts(piece, runbuddy.step_times(piece.samples[:, :3], piece.rate))

    return in_pieces(blocks, analyse, seconds=600, margin_s=20)


def _counts(piece: Block, times: np.ndarray) -> Iterator[Value]:
    edges = np.append(np.arange(0, len(piece.samples), WINDOW_S * piece.rate), len(piece.samples))
    edges = edges / piece.rate
    for start, end, count in zip(edges, edges[1:], np.histogram(times, edges)[0], strict=False):
        yield Value(piece.start + float(start), piece.start + float(end), "steps", int(count), 1.0)
