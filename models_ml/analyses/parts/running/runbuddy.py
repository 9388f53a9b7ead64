"""RunBuddy's breath detector, and its choice of a ratio by pulse trains (Hao 2015)."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.fft import dct
from scipy.signal import butter, sosfilt

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.running.readings import RATIOS, Reading
from models_ml.analyses.parts.running.sound import FRAME_S, HOP_S, TINY, spectra_of
from models_ml.analyses.parts.running.strides import HOP_S as WINDOW_HOP_S
from models_ml.analyses.parts.running.strides import Piece, cut, running_windows, strides_per_minute
from models_ml.analyses.parts.steps.runbuddy import step_times
from models_ml.detectors.parts.mel_filters import mel_filters

LOW_PASS_HZ = 3500
# The source does not say how many filters there are. The cepstrum's level is left out, as is usual.
FILTERS, FILTERS_HZ, COEFFICIENTS = 20, (100, 5000), slice(1, 8)
ENROLLED_PERCENTILE = 70
WINDOW_S = 10
# A pulse's length, as a share of the time between two. The source's example has 20 ms.
PULSE = 0.35


def readings_of(piece: Piece) -> Iterator[Reading]:
    """Yield the best ratio of each window for its first hop, whatever the sound is."""
    steps = piece.motion.start + step_times(piece.motion.samples[:, :3], piece.motion.rate)
    if not (windows := list(running_windows(piece.audio, steps, WINDOW_S))):
        return
    times, likelihood = breath_likelihood(cut(piece.audio, windows[0].start, windows[-1].end))
    for start, end, inside in windows:
        heard = likelihood[slice(*np.searchsorted(times, (start, end)))]
        if np.ptp(heard) > 0:
            strides = strides_per_minute(inside)
            ratio = RATIOS[best_period(heard, [60 * ratio / strides for ratio in RATIOS])]
            yield Reading(start, start + WINDOW_HOP_S, strides, strides / ratio, ratio, 1.0)


def breath_likelihood(audio: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return each frame's time, and from 0 to 1, how like the enrolled frames it is.

    RunBuddy's users enrol a few breaths in quiet. Nobody does here, so the loudest frames of this
    running stand in for them.
    """
    low_pass = butter(2, LOW_PASS_HZ, fs=audio.rate, output="sos")
    filtered = sosfilt(low_pass, audio.samples).astype(np.float32)
    times, spectra = spectra_of(audio._replace(samples=filtered))
    bands = spectra.T @ mel_filters(round(FRAME_S * audio.rate), FILTERS, *FILTERS_HZ)
    cepstra = dct(np.log(bands.astype(float)), norm="ortho")[:, COEFFICIENTS]
    energy = bands.sum(axis=1)
    enrolled = energy >= np.percentile(energy, ENROLLED_PERCENTILE)
    mean = cepstra[enrolled].mean(axis=0)
    cosines = cepstra @ mean / (np.linalg.norm(cepstra, axis=1) * np.linalg.norm(mean) + TINY)
    lowest = cosines[enrolled].min()
    return times, ((cosines - lowest) / (1 - lowest + TINY)).clip(0)


def best_period(likelihood: np.ndarray, periods: Sequence[float]) -> int:
    """Return the index of the period, in seconds, whose pulse train fits best at any lag."""
    times, scores = np.arange(len(likelihood)) * HOP_S, []
    for period in periods:
        lags = np.arange(0, period, 2 * HOP_S)[:, None]
        trains = np.sin(np.pi * ((times - lags) / period % 1 / PULSE).clip(max=1))
        trains -= trains.mean(axis=1, keepdims=True)
        scores.append((trains @ likelihood / np.linalg.norm(trains, axis=1)).max())
    return int(np.argmax(scores))
