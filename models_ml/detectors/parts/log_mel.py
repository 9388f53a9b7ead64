"""The encoder's front end: the log-mel spectrogram.

Models are trained on exactly these numbers, so they never change. The filter bank is librosa's,
but is read from a shipped file, since librosa's first use compiles code for half a minute.
"""

import numpy as np
from scipy import fft

from models_ml.detectors import SHIPPED_MEL_FILTERS
from models_ml.detectors.parts.spectra import framed, hann

WINDOW, HOP, BANDS = 512, 256, 64
LOWEST_HERTZ, HIGHEST_HERTZ = 60, 7800
FLOOR = 1e-8
DESCRIPTION = (
    "natural log of 1e-8 plus the power in 64 unnormalised HTK mel bands from 60 to 7800 Hz, "
    "in Hann windows of 512 samples every 256, of samples from -1 to 1"
)
# With this many more samples at each end, frame i is centred on the middle of hop i.
OVERHANG = (WINDOW - HOP) // 2

_TAPER = hann(WINDOW)
# A row each for the real and the imaginary part of a bin, so one product also adds their squares.
_FILTERS = np.repeat(np.load(SHIPPED_MEL_FILTERS, allow_pickle=False), 2, axis=0)
# A band covers few bins, so groups of bands skip most of the product.
_GROUPS = [
    (bands, slice(bins[0], bins[-1] + 1), _FILTERS[bins[0] : bins[-1] + 1, bands].copy())
    for bands in (slice(0, 32), slice(32, 48), slice(48, BANDS))
    for bins in [np.flatnonzero(_FILTERS[:, bands].any(axis=1))]
]
_FRAMES_AT_ONCE = 256  # Few enough to stay in the processor's cache.


def mel_power(samples: np.ndarray) -> np.ndarray:
    """Return a row of mel power for each hop, from float32 samples with their overhang."""
    frames = framed(samples, WINDOW, HOP)
    power = np.empty((len(frames), BANDS), np.float32)
    for at in range(0, len(frames), _FRAMES_AT_ONCE):
        part = slice(at, at + _FRAMES_AT_ONCE)
        spectrum = fft.rfft(frames[part] * _TAPER, overwrite_x=True).view(np.float32)
        np.square(spectrum, out=spectrum)
        for bands, bins, filters in _GROUPS:
            power[part, bands] = spectrum[:, bins] @ filters
    return power


def log_mel(power: np.ndarray) -> np.ndarray:
    return np.log(power + np.float32(FLOOR))
