"""Computes spectra of audio at 4 kHz, which keeps all that a stethoscope hears of a wheeze."""

import numpy as np
from scipy import fft, signal

from ingest.audio.spans import RATE
from models_ml.detectors.parts.spectra import framed, hann

LUNG_RATE = 4000
DECIMATION = RATE // LUNG_RATE
# How far the decimating filter reaches to each side, in samples at 16 kHz.
FILTER_REACH = 10 * DECIMATION
# Written out, since stored models depend on it and SciPy's default could change.
_TAPS = np.sinc(np.arange(-FILTER_REACH, FILTER_REACH + 1) / DECIMATION)
_TAPS *= np.kaiser(len(_TAPS), beta=5)
LOW_PASS = (_TAPS / _TAPS.sum()).astype(np.float32)


def decimated(samples: np.ndarray) -> np.ndarray:
    """Return 16 kHz samples at 4 kHz."""
    return signal.resample_poly(samples, 1, DECIMATION, window=LOW_PASS).astype(np.float32)


def centred_frames(samples: np.ndarray, length: int, hop: int) -> np.ndarray:
    """Return a frame for each whole hop, centred on it. Beyond the ends are zeros."""
    return framed(np.pad(samples, ((length - hop) // 2, (length - hop + 1) // 2)), length, hop)


def power_of(frames: np.ndarray) -> np.ndarray:
    """Return the squared magnitudes of each frame's spectrum, under a Hann window."""
    return np.abs(fft.rfft(frames * hann(frames.shape[1]))) ** 2
