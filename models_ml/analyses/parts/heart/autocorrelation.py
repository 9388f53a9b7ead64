"""Tailor's heart rate, from the autocorrelation of the sound's envelope (Tailor 2019)."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.heart.intervals import kalman_filtered
from models_ml.analyses.parts.heart.tailor import RATE, at_500_hz

WINDOW_S = 2
BAND = signal.butter(2, (25, 175), "bandpass", fs=RATE, output="sos")
SLOWEST, FASTEST = 40, 180
# An estimate is rejected if it is above this percentile of so many before it.
PERCENTILE, HISTORY = 70, 7


def values_of(piece: Block) -> Iterator[Value]:
    """Yield a rate for each 2 s whose estimate is not rejected."""
    count = len(piece.samples) // (WINDOW_S * piece.rate)
    if not count:
        return
    samples = signal.sosfiltfilt(BAND, at_500_hz(piece))[: count * WINDOW_S * RATE]
    history: list[float] = []
    kept = {}
    for number, envelope in enumerate(np.abs(signal.hilbert(samples.reshape(count, -1)))):
        if (rate := _rate_of(envelope)) is None:
            continue
        if not history or rate <= np.percentile(history[-HISTORY:], PERCENTILE):
            kept[piece.start + number * WINDOW_S] = rate
        history.append(rate)
    for start, rate in zip(kept, kalman_filtered(np.array(list(kept.values()))), strict=True):
        yield Value(start, start + WINDOW_S, "beats_per_minute", float(rate), 1)


def _rate_of(envelope: np.ndarray) -> float | None:
    centred = envelope - envelope.mean()
    likeness = signal.correlate(centred, centred, method="fft")[len(centred) - 1 :]
    lags, peaks = signal.find_peaks(likeness, prominence=0)
    rates = 60 * RATE / lags
    allowed = (rates >= SLOWEST) & (rates <= FASTEST)
    return float(rates[allowed][peaks["prominences"][allowed].argmax()]) if allowed.any() else None
