"""What the methods share about the times between beats."""

from itertools import pairwise

import numpy as np

from models_ml.analyses.interface import Block

# Tailor's rule: an interval counts for HRV if it is within 30% of the mean of the 4 before it.
EARLIER_INTERVALS, NORMAL_SHARE = 4, 0.3
# The source gives no constants. These are variances, in (beats a minute)², for one estimate.
DRIFT, SCATTER = 1.0, 9.0


def are_normal(intervals: np.ndarray) -> np.ndarray:
    """Say of each interval whether it is near those before it. The first has none, and is."""
    normal = np.ones(len(intervals), bool)
    for at in range(1, len(intervals)):
        usual = intervals[max(0, at - EARLIER_INTERVALS) : at].mean()
        normal[at] = abs(intervals[at] - usual) <= NORMAL_SHARE * usual
    return normal


def kalman_filtered(rates: np.ndarray) -> np.ndarray:
    """Return estimates of the rate, filtered as a random walk that starts at the first."""
    filtered, variance = np.array(rates, float), SCATTER
    for at in range(1, len(rates)):
        variance += DRIFT
        gain = variance / (variance + SCATTER)
        filtered[at] = filtered[at - 1] + gain * (rates[at] - filtered[at - 1])
        variance *= 1 - gain
    return filtered


def windows(piece: Block, seconds: int) -> list[tuple[float, float]]:
    """Cut a piece into windows, in seconds from its start. A short last one joins its neighbour."""
    length = len(piece.samples) / piece.rate
    count = max(1, int(length / seconds + 0.5))
    return list(pairwise([*range(0, count * seconds, seconds), length]))
