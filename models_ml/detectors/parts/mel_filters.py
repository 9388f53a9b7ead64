"""Mel filter banks, from librosa. The default detector reads a shipped copy of its own instead."""

import librosa
import numpy as np

from ingest.audio.spans import RATE


def mel_filters(fft_size: int, bands: int, low: float = 0, high: float = RATE / 2) -> np.ndarray:
    """Return unnormalised triangles on the HTK mel scale, as a column for each band."""
    filters = librosa.filters.mel(
        sr=RATE, n_fft=fft_size, n_mels=bands, fmin=low, fmax=high, htk=True, norm=None
    )
    return np.ascontiguousarray(filters.T)
