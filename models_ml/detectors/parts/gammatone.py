"""Computes a 24-band gammatone spectrogram of 20 ms frames."""

from collections.abc import Iterable

import numpy as np
from scipy import fft

from ingest.audio.spans import RATE
from models_ml.detectors.parts.spectra import chunks_with_context, hann

BANDS, FRAME, SIZE = 24, RATE // 50, 512
FLOOR = 1e-7
# Evenly spaced in equivalent rectangular bandwidths (Glasberg and Moore).
CENTRES = np.geomspace(50 + 228.8, 7200 + 228.8, BANDS) - 228.8
_WIDTHS = 1.019 * (24.7 + CENTRES / 9.265)
# The power response of fourth-order filters, a column for each band.
FILTERS = (
    (1 + ((np.fft.rfftfreq(SIZE, 1 / RATE)[:, None] - CENTRES) / _WIDTHS) ** 2) ** -4
).astype(np.float32)

FRONT_END = {
    "sample_rate": RATE,
    "samples": "mono, from -1 to 1",
    "frame": FRAME,
    "hop": FRAME,
    "window": "periodic Hann",
    "fft_size": SIZE,
    "value": f"log10(1 + (squared magnitudes times the filters) / {FLOOR})",
}


def spectrogram(blocks: Iterable[np.ndarray]) -> np.ndarray:
    """Return the spectrogram of blocks of 16-bit samples.

    Digital silence is 0, so padding with zeros is the same before or after this.
    """
    rows = []
    for chunk in chunks_with_context(blocks, FRAME, 0, frames_each=1000):
        power = np.abs(fft.rfft(chunk.reshape(-1, FRAME) * hann(FRAME), SIZE)) ** 2
        rows.append(np.log10(1 + power @ FILTERS / FLOOR).astype(np.float16))
    return np.concatenate(rows)
