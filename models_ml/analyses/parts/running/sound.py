"""Measures a runner's audio in short frames: the power in each band, and whether it has a pitch."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import spectrogram

from models_ml.analyses.interface import Block

FRAME_S, HOP_S = 0.04, 0.01
# Breath is heard low through the chest, and high at the mouth.
BAND_EDGES_HZ = np.linspace(100**0.4, 7000**0.4, 17) ** 2.5
# The harmonics of voices and instruments are clearest here.
PITCH_HZ = 100, 2000
# A spectrum's broad shape is its mean over this Gaussian's SD, in bins.
SHAPE_BINS = 2
# As a share of the mean power.
SILENCE = 1e-8
TINY = 1e-20


class Sound(NamedTuple):
    """The last axis of each field is the frames."""

    times: np.ndarray
    power: np.ndarray
    # How much of a spectrum's fine detail lasts into the next: about 0 for a hiss.
    tonality: np.ndarray


def spectra_of(audio: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return the time of each frame's middle, and its power spectrum as a column."""
    frame, hop = round(FRAME_S * audio.rate), round(HOP_S * audio.rate)
    _, times, spectra = spectrogram(audio.samples, audio.rate, "hann", frame, frame - hop)
    return audio.start + times, spectra + TINY


def sound_of(audio: Block) -> Sound:
    """Return the frames of some audio at 16 kHz."""
    times, spectra = spectra_of(audio)
    power = np.add.reduceat(spectra, np.rint(BAND_EDGES_HZ * FRAME_S).astype(int))[:-1]
    detail = np.log(spectra[slice(*(round(hz * FRAME_S) for hz in PITCH_HZ))])
    detail -= gaussian_filter1d(detail, SHAPE_BINS, axis=0)
    # A steady hum hides no breath, and digital silence has no pitch.
    is_sound = power.sum(axis=0) > SILENCE * power.sum(axis=0).mean()
    detail = is_sound * (detail - detail[:, is_sound].mean(axis=1, keepdims=True))
    later = np.roll(detail, -round(FRAME_S / HOP_S), axis=1)
    tonality = 2 * (detail * later).sum(axis=0) / ((detail**2 + later**2).sum(axis=0) + TINY)
    return Sound(times, power.astype(float), tonality)
