"""Reads breathing with a study's own model: an extractor, and a filter learned on its errors."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.breathing.at_rest import STILLEST, movement, values_of_piece
from models_ml.analyses.parts.breathing.error_filter import predicted_errors, statistics
from models_ml.analyses.parts.breathing.network import network_rates
from models_ml.analyses.parts.breathing.spectrum import rhythm_of
from models_ml.analyses.parts.breathing.windows import (
    ACCELERATION,
    METRIC,
    PIECE_S,
    RATE,
    WINDOW_S,
    windows_of,
)
from models_ml.analyses.parts.learning import quality_of
from models_ml.analyses.parts.pieces import in_pieces

# A still wrist sways, so its seconds' means vary this many times more than sensor noise explains.
LEAST_SWAY = 4


class Spectral(NamedTuple):
    """The spectral estimate of each window, and what a filter can judge it by."""

    rates: np.ndarray
    qualities: np.ndarray
    prominences: np.ndarray
    tilts: np.ndarray
    most_movement: np.ndarray
    usual_movement: np.ndarray

    @classmethod
    def of(cls, windows: np.ndarray) -> "Spectral":
        rows = []
        for window in windows:
            moving = movement(window)
            rows.append((*rhythm_of(window), moving.max(), np.median(moving)))
        return cls(*np.array(rows).T)

    @property
    def cues(self) -> np.ndarray:
        return np.column_stack(self)


def trained_values(blocks: Iterable[Block], model: Mapping[str, np.ndarray]) -> Iterator[Value]:
    """Yield a rate for each 30 s in which the device is worn, with its predicted error's quality.

    A model that was trained with a gyroscope leaves motion without one to the spectral estimate.
    """
    return in_pieces(blocks, partial(_values, model), seconds=PIECE_S, margin_s=0)


def is_worn(window: np.ndarray) -> bool:
    """Say whether anyone wears the device. A filter never met one that lay on a table."""
    if movement(window).max() > STILLEST:
        return True
    seconds = window[:, ACCELERATION].astype(float).reshape(-1, RATE, 3)
    noise = seconds.var(axis=1).mean(axis=0).sum() / RATE
    # Differences, so that the slow drift of a sensor as it cools is not taken for sway.
    sway = np.diff(seconds.mean(axis=1), axis=0).var(axis=0).sum() / 2
    return bool(sway > LEAST_SWAY * noise)


def _values(model: Mapping[str, np.ndarray], piece: Block) -> Iterator[Value]:
    channels = int(model["channels"])
    windows = windows_of(piece.samples, WINDOW_S)
    is_whole = np.isfinite(piece.samples[:, :channels]).all(axis=1)
    if not is_whole.any():
        yield from values_of_piece(piece)
    readable = windows_of(is_whole[:, None], WINDOW_S).all(axis=(1, 2))
    places = [place for place in np.flatnonzero(readable).tolist() if is_worn(windows[place])]
    if not places:
        return
    windows = windows[places]
    if "convolution.weight" in model:
        rates, cues = network_rates(model, windows), np.empty((len(windows), 0))
    else:
        spectral = Spectral.of(windows)
        rates, cues = spectral.rates, spectral.cues
    errors = predicted_errors(model, statistics(windows[..., :channels]), cues)
    for place, rate, quality in zip(places, rates, quality_of(errors), strict=True):
        start = piece.start + place * WINDOW_S
        yield Value(start, start + WINDOW_S, METRIC, float(rate), float(quality))
