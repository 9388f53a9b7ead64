"""BioWatch and SleepMonitor: two published extractors, each with its own motion filter.

Each takes windows, and gives their rates and how much each moves by its filter's measure.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.breathing.windows import (
    ACCELERATION,
    METRIC,
    PIECE_S,
    RATE,
    ROTATION,
    WINDOW,
    WINDOW_S,
    has_rotation,
    windows_of,
)
from models_ml.analyses.parts.pieces import in_pieces

LOWEST_HZ, HIGHEST_HZ = 0.13, 0.66
# Padding the FFT to this length keeps a rate from being rounded to 2 breaths a minute.
FFT_LENGTH = 4096
SMOOTHED = round(1.5 * RATE)
STRONG_ACCELERATION = 10.0
# SleepMonitor's constants were not published. The weight is in m/s².
DENOISING_WEIGHT, DENOISING_ROUNDS = 0.05, 60


class Comparator(NamedTuple):
    # NaN for a window that it cannot read.
    rates: Callable[[np.ndarray], np.ndarray]
    motion: Callable[[np.ndarray], np.ndarray]
    most_motion: float

    def values(self, blocks: Iterable[Block]) -> Iterator[Value]:
        """Yield a rate for each window that the motion filter accepts."""
        return in_pieces(blocks, self._values, seconds=PIECE_S, margin_s=0)

    def _values(self, piece: Block) -> Iterator[Value]:
        windows = windows_of(piece.samples, WINDOW_S)
        accepted = np.flatnonzero(self.motion(windows) <= self.most_motion)
        for index, rate in zip(accepted.tolist(), self.rates(windows[accepted]), strict=True):
            if np.isfinite(rate):
                start = piece.start + index * WINDOW_S
                yield Value(start, start + WINDOW_S, METRIC, float(rate), 1.0)


def _peaks(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rate and the height of the strongest peak in the band, for each axis."""
    hertz = np.fft.rfftfreq(FFT_LENGTH, 1 / RATE)
    band = (hertz >= LOWEST_HZ) & (hertz <= HIGHEST_HZ)
    level = windows - windows.mean(axis=1, keepdims=True)
    heights = np.abs(np.fft.rfft(level, FFT_LENGTH, axis=1)[:, band])
    return 60 * hertz[band][heights.argmax(axis=1)], heights.max(axis=1)


def _biowatch_rates(windows: np.ndarray) -> np.ndarray:
    sums = np.nan_to_num(windows[..., ROTATION]).cumsum(axis=1, dtype=float)
    rates, heights = _peaks((sums[:, SMOOTHED:] - sums[:, :-SMOOTHED]) / SMOOTHED)
    strongest = rates[np.arange(len(rates)), heights.argmax(axis=1)]
    return np.where(has_rotation(windows) & heights.any(axis=1), strongest, np.nan)


def _biowatch_motion(windows: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.diff(windows[..., ACCELERATION], axis=1), axis=2).mean(axis=1)


def _sleepmonitor_rates(windows: np.ndarray) -> np.ndarray:
    """Fuse the axes by their mean, which did better than its Kalman filter when it was rerun."""
    acceleration = windows[..., ACCELERATION]
    rates, _ = _peaks(total_variation_denoised(acceleration))
    return np.where(np.ptp(acceleration, axis=1).any(axis=1), rates.mean(axis=1), np.nan)


def _sleepmonitor_motion(windows: np.ndarray) -> np.ndarray:
    strong = np.linalg.norm(windows[..., ACCELERATION], axis=2) > STRONG_ACCELERATION
    return strong.sum(axis=1) / WINDOW


def total_variation_denoised(windows: np.ndarray) -> np.ndarray:
    """Flatten noise and keep edges, along the second axis, by iterative clipping."""
    pull = np.zeros_like(windows[:, 1:])
    smooth = windows
    for _ in range(DENOISING_ROUNDS):
        pull = (pull + np.diff(smooth, axis=1) / 4).clip(-DENOISING_WEIGHT, DENOISING_WEIGHT)
        smooth = windows.copy()
        smooth[:, :-1] += pull
        smooth[:, 1:] -= pull
    return smooth


BIOWATCH = Comparator(_biowatch_rates, _biowatch_motion, most_motion=0.15)
SLEEPMONITOR = Comparator(_sleepmonitor_rates, _sleepmonitor_motion, most_motion=0.05)
