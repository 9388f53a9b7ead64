"""The default method: heart sounds, rate and HRV, each with a quality."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.heart import network
from models_ml.analyses.parts.heart.bands import FRAMES_A_SECOND, band_power
from models_ml.analyses.parts.heart.intervals import NORMAL_SHARE, are_normal, windows
from models_ml.analyses.parts.heart.segmentation import Segmentation, segment
from models_ml.analyses.parts.heart.semi_markov import S1, S2

SHORTEST_S, RATE_WINDOW_S, HRV_WINDOW_S = 4, 10, 30
FEWEST_FOR_RATE, FEWEST_FOR_HRV = 2, 15
# These powers turn chances into qualities. They were set on people held out, for a gate at 0.5.
TRUST_POWER, PEAK_POWER, HRV_POWER, GATE = 1.3, 0.25, 1.5, 0.5
# Against the median, an interval outside these has gained or lost a beat.
PLAUSIBLE = (0.5, 1.75)
# With fewer normal intervals the rhythm is irregular, and HRV depends on which are left out.
LEAST_NORMAL_SHARE = 0.85
TIMING_REACH_FRAMES = 3


class Sounds(NamedTuple):
    """Every S1, or every S2, in seconds from the start of a piece."""

    starts: np.ndarray
    ends: np.ndarray
    # Finer than a frame. NaN for a sound that the piece cuts off.
    centres: np.ndarray
    qualities: np.ndarray

    def within(self, start: float, end: float) -> "Sounds":
        own = (self.starts >= start) & (self.starts < end)
        return Sounds(*(column[own] for column in self))

    def intervals(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the times from each to the next, and the quality of each one's worse end."""
        whole = np.isfinite(self.centres)
        qualities = self.qualities[whole]
        return np.diff(self.centres[whole]), np.minimum(qualities[:-1], qualities[1:])


def values_of(piece: Block, weights: network.Weights) -> Iterator[Value]:
    """Yield a piece's values. No sound is surer than the rate of the window that it is in."""
    if len(piece.samples) < SHORTEST_S * piece.rate or not np.ptp(piece.samples):
        return
    found = segment(band_power(piece.samples), weights)
    sounds = {"s1": _sounds(found, S1), "s2": _sounds(found, S2)}

    def value(start: float, end: float, metric: str, figure: float, quality: float) -> Value:
        times = piece.start + float(start), min(piece.start + float(end), piece.end)
        return Value(*times, metric, figure, float(quality))

    for window in windows(piece, RATE_WINDOW_S):
        if rate := _rate(sounds["s1"].within(*window)):
            yield value(*window, "beats_per_minute", *rate)
            for metric, each in sounds.items():
                for start, end, _, quality in zip(*each.within(*window), strict=True):
                    yield value(start, end, metric, 1, min(quality, rate[1]))
    for window in windows(piece, HRV_WINDOW_S):
        if hrv := _hrv_ms(sounds["s1"].within(*window)):
            yield value(*window, "hrv_ms", *hrv)


def _sounds(found: Segmentation, state: int) -> Sounds:
    spans, chance = found.path.spans(state), found.chances[:, state]
    centres, peaks = np.full(len(spans), np.nan), np.zeros(len(spans))
    for at, (first, after) in enumerate(spans):
        peaks[at] = (chance[first:after] * found.presence[first:after]).max()
        if first > 0 and after < len(chance):
            near = np.arange(first - TIMING_REACH_FRAMES, after + TIMING_REACH_FRAMES)
            near = near.clip(0, len(chance) - 1)
            centres[at] = np.average(near, weights=chance[near] + 1e-9)
    # The path must place a sound even in a pause, however clear the beats around it are.
    qualities = np.minimum(found.trust[spans[:, 0]] ** TRUST_POWER, peaks**PEAK_POWER)
    starts, ends = (spans.T - 0.5).clip(0) / FRAMES_A_SECOND  # A frame's time is its middle.
    return Sounds(starts, ends, centres / FRAMES_A_SECOND, qualities)


def _rate(beats: Sounds) -> tuple[float, float] | None:
    """Return the rate over the surer intervals, and the median interval's quality."""
    intervals, qualities = beats.intervals()
    if len(intervals) < FEWEST_FOR_RATE:
        return None
    quality = float(np.median(qualities))
    sure = intervals[qualities >= min(quality, GATE)]
    shares = sure / np.quantile(sure, 0.5, method="lower")
    return 60 / float(sure[(shares > PLAUSIBLE[0]) & (shares < PLAUSIBLE[1])].mean()), quality


def _hrv_ms(beats: Sounds) -> tuple[float, float] | None:
    """Return the SD of normal intervals, and the worst one's quality: one wrong beat spoils it."""
    intervals, qualities = beats.intervals()
    if len(intervals) < FEWEST_FOR_HRV:
        return None
    normal = are_normal(intervals) & (np.abs(intervals / np.median(intervals) - 1) <= NORMAL_SHARE)
    if normal.mean() < LEAST_NORMAL_SHARE:
        return None
    return 1000 * float(intervals[normal].std(ddof=1)), float(qualities.min() ** HRV_POWER)
