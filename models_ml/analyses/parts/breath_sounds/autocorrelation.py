"""The plain baseline: the highest peak in the autocorrelation of one band's log envelope."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.signal import butter, correlate, find_peaks, sosfiltfilt

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.breath_sounds.loudness import TINY
from models_ml.analyses.parts.breath_sounds.rate import SHORTEST_S, WINDOW_S
from models_ml.analyses.parts.pieces import in_pieces

BAND_HZ = (150, 800)
ENVELOPE_RATE = 20
ENVELOPE_HZ = 1.0
SLOWEST, FASTEST = 6, 30


def autocorrelation_rates(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield a rate for each minute that has any peak, whatever the sound is."""
    return in_pieces(blocks, _rate, seconds=WINDOW_S, margin_s=0)


def _rate(piece: Block) -> Iterator[Value]:
    if piece.end - piece.start < SHORTEST_S:
        return
    band = sosfiltfilt(butter(4, BAND_HZ, "bandpass", fs=piece.rate, output="sos"), piece.samples)
    frame = piece.rate // ENVELOPE_RATE
    power = (band[: len(band) // frame * frame].reshape(-1, frame) ** 2).mean(axis=1)
    smoothing = butter(2, ENVELOPE_HZ, fs=ENVELOPE_RATE, output="sos")
    envelope = np.log(power + TINY)
    envelope = sosfiltfilt(smoothing, envelope - np.median(envelope))
    envelope -= envelope.mean()
    correlation = correlate(envelope, envelope)[len(envelope) - 1 :]
    lags = find_peaks(correlation)[0]
    rates = 60 * ENVELOPE_RATE / lags
    allowed = (rates >= SLOWEST) & (rates <= FASTEST)
    if allowed.any():
        best = rates[allowed][correlation[lags[allowed]].argmax()]
        yield Value(piece.start, piece.end, "breaths_per_minute", float(best), 1.0)
