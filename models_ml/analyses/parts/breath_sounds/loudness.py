"""Measures how the hiss of breathing rises and falls, apart from heartbeats and knocks."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, percentile_filter
from scipy.signal import spectrogram

FRAME_S, HOP_S = 0.064, 0.025
# Lung sounds lie here, and a stethoscope that records at 2 kHz has all of it.
BAND_EDGES_HZ = np.geomspace(100, 900, 11)
# A low percentile over this long passes a breath, and drops anything as brief as a heart sound.
SUSTAINED_S, SUSTAINED_PERCENTILE = 0.375, 30
# Rows a second.
RATE = 10
# Slower change than this Gaussian's SD is the stethoscope's grip, or its gain.
DRIFT_S = 5
# Levels beyond this percentile of a band's swings are squashed, so that a cough cannot dominate.
USUAL_PERCENTILE = 85
# In natural logs of power. A band that swings less is steady, and is not magnified.
LEAST_SWING = 0.1
# A spectrum's broad shape is its mean over this Gaussian's SD, in bins.
SHAPE_BINS = 3
# The log spectrum of any hiss flickers with a variance of about 1.3. That of a pure tone does not.
LEAST_FLICKER = 0.6
HEARTBEAT_S = 0.35, 2.0
TINY = 1e-20


class Loudness(NamedTuple):
    # Each band's sustained level about its own mean, from -1 to 1, at `RATE`.
    levels: np.ndarray
    # How much fine detail lasts from one spectrum to the next: about 0 for a hiss.
    tonality: float
    # How far a heartbeat drowns the sustained sound: under 1 where breathing can be heard.
    pulsing: float


def loudness_of(samples: np.ndarray, rate: int) -> Loudness:
    """Return the levels of some audio, and two signs that it is not the sound of breathing."""
    frame, hop = round(FRAME_S * rate), round(HOP_S * rate)
    bins, _, power = spectrogram(samples, rate, "hann", frame, frame - hop)
    edges = np.searchsorted(bins, BAND_EDGES_HZ)
    power = power[edges[0] : edges[-1]].astype(float) + TINY
    bands = np.log(np.add.reduceat(power, edges[:-1] - edges[0]))
    width, frames = round(SUSTAINED_S / HOP_S), round(1 / (RATE * HOP_S))
    sustained = np.array([percentile_filter(band, SUSTAINED_PERCENTILE, width) for band in bands])
    levels = gaussian_filter1d(sustained, frames / 2)[:, ::frames]
    levels -= gaussian_filter1d(levels, DRIFT_S * RATE)
    pulsing = _pulsing((bands - sustained).mean(axis=0), levels.mean(axis=0))
    usual = np.percentile(np.abs(levels), USUAL_PERCENTILE, axis=1, keepdims=True)
    levels = np.tanh(levels / np.maximum(usual, LEAST_SWING))
    return Loudness(levels - levels.mean(axis=1, keepdims=True), _tonality(power), pulsing)


def _pulsing(brief: np.ndarray, sustained: np.ndarray) -> float:
    """Return the variance of brief sounds that recurs at a heart's pace, weighed by their size."""
    brief = brief - gaussian_filter1d(brief, SUSTAINED_S / HOP_S)
    lags = range(*(round(seconds / HOP_S) for seconds in HEARTBEAT_S))
    recurring = max(brief[lag:] @ brief[:-lag] for lag in lags) / len(brief)
    return float(recurring * brief.std() / (sustained.std() + TINY))


def _tonality(power: np.ndarray) -> float:
    """Correlate the harmonics of spectra that do not overlap, with any steady hum taken out."""
    detail = np.log(power)
    detail -= gaussian_filter1d(detail, SHAPE_BINS, axis=0)
    detail -= detail.mean(axis=1, keepdims=True)
    if detail.var() < LEAST_FLICKER:
        return 1.0
    apart = int(np.ceil(FRAME_S / HOP_S))
    return float((detail[:, apart:] * detail[:, :-apart]).mean() / detail.var())
