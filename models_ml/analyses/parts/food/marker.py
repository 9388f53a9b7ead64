"""Marks swallows as peaks between 600 and 1,000 Hz, with no training (Kalantarian 2016).

Speech, coughs and knocks have energy in that band too, so the gated marker also asks for a
short, lone, unvoiced sound that is strongest near the band.
"""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage, signal

from ingest.audio.spans import RATE
from models_ml.analyses.interface import Block
from models_ml.analyses.parts.food.counts import Found

FRAMES_PER_SECOND = 100
HOP = RATE // FRAMES_PER_SECOND
# Each pole of a side gives 6 dB an octave, so eight give the published 48.
BAND = signal.butter(8, (600, 1000), "bandpass", fs=RATE, output="sos")
# As steep, or what leaked from a swallow near 600 Hz would pass for the pitch of a voice.
BELOW = signal.butter(8, (80, 450), "bandpass", fs=RATE, output="sos")
ABOVE = signal.butter(8, 2500, "highpass", fs=RATE, output="sos")
# Gentle, since noise that a steep edge has narrowed repeats as a voice does.
VOICE = signal.butter(2, (80, 400), "bandpass", fs=RATE, output="sos")
QUIETEST_DB = -90
BACKGROUND_S = 5
LEAST_RISE_DB, SURE_RISE_DB = 12, 30
# A sound lasts while it is within this of its peak, across pauses like those inside a swallow.
DEPTH_DB, PAUSE_S = 20, 0.3
SHORTEST_S, LONGEST_S = 0.05, 1.2
# The most energy there may be under 450 Hz and over 2,500, beside that in the band.
MOST_BELOW_DB, MOST_ABOVE_DB = 8, -12
# With less than these shares of the band's energy under it, a sound is no knock, and no voice.
KNOCK_BELOW, VOICE_BELOW = 0.1, 0.01
# A knock is at its loudest at once, and then only fades.
KNOCK_ATTACK_S, SECOND_BURST_DB = 0.03, 6
VOICE_FRAME, PITCH_LAGS = 800, slice(RATE // 400, RATE // 70)
VOICED_SHARE = 0.5


def band_peaks(piece: Block) -> Iterator[Found]:
    """Yield every peak of the band, as published."""
    level, background = _band_and_background(piece)
    for peak in _peaks(level, background):
        yield _found(piece, max(0, peak - 10), min(len(level), peak + 10), level - background)


def gated_peaks(piece: Block) -> Iterator[Found]:
    """Yield the peaks of the band that could be swallows."""
    level, background = _band_and_background(piece)
    if not len(peaks := _peaks(level, background)):
        return
    beside = (_power(signal.sosfilt(side, piece.samples)) for side in (BELOW, ABOVE))
    powers = np.stack([10 ** (level / 10), *beside])
    for peak in peaks:
        first, end = _extent(level, peak, max(level[peak] - DEPTH_DB, background[peak] + 6))
        own = slice(first, end)
        # A steady hum or hiss is no part of a sound.
        steady = _steady(powers, peak)
        band, below, above = powers[:, own].mean(axis=1) - steady
        has_low_part = below > steady[1] / 2
        if (
            SHORTEST_S <= (end - first) / FRAMES_PER_SECOND <= LONGEST_S
            and level[own].max() == level[peak]
            and below <= band * 10 ** (MOST_BELOW_DB / 10)
            and above <= band * 10 ** (MOST_ABOVE_DB / 10)
            and not (has_low_part and below > band * KNOCK_BELOW and _is_knock(level[own]))
            and not (
                has_low_part
                and below > band * VOICE_BELOW
                and _is_voiced(piece.samples[first * HOP : end * HOP])
            )
        ):
            yield _found(piece, first, end, level - background)


def _steady(powers: np.ndarray, peak: int) -> np.ndarray:
    """Return the usual power of each row near a peak, in the quieter half of the first row."""
    reach = BACKGROUND_S * FRAMES_PER_SECOND // 2
    near = powers[:, max(0, peak - reach) : peak + reach]
    return np.median(near[:, near[0] <= np.median(near[0])], axis=1)


def _power(samples: np.ndarray) -> np.ndarray:
    frames = samples[: len(samples) // HOP * HOP].reshape(-1, HOP)
    return ndimage.uniform_filter1d(np.square(frames).mean(axis=1), 3).clip(0)


def _band_and_background(piece: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return the band's level in dB for each frame, and the level of the quiet around it."""
    power = _power(signal.sosfilt(BAND, piece.samples))
    level = 10 * np.log10(power + 10 ** (QUIETEST_DB / 10))
    size = min(len(level), BACKGROUND_S * FRAMES_PER_SECOND) or 1
    return level, ndimage.percentile_filter(level, 30, size)


def _peaks(level: np.ndarray, background: np.ndarray) -> np.ndarray:
    return signal.find_peaks(level, background + LEAST_RISE_DB, distance=FRAMES_PER_SECOND // 2)[0]


def _extent(level: np.ndarray, peak: int, least: float) -> tuple[int, int]:
    """Return the first frame of the sound around a peak, and the one after its last."""
    reach = round(2 * LONGEST_S * FRAMES_PER_SECOND)
    near = np.arange(max(0, peak - reach), min(len(level), peak + reach))
    loud = near[level[near] >= least]
    sounds = np.split(loud, np.flatnonzero(np.diff(loud) > PAUSE_S * FRAMES_PER_SECOND) + 1)
    own = next(one for one in sounds if one[-1] >= peak)
    return int(own[0]), int(own[-1]) + 1


def _is_knock(level: np.ndarray) -> bool:
    peak = int(level.argmax())
    recovery = level[peak:] - np.minimum.accumulate(level[peak:])
    return peak <= KNOCK_ATTACK_S * FRAMES_PER_SECOND and recovery.max() < SECOND_BURST_DB


def _is_voiced(samples: np.ndarray) -> bool:
    """Say whether most of the energy under the band repeats at the pitch of a voice."""
    low = signal.sosfilt(VOICE, samples)
    if len(low) < VOICE_FRAME:
        return False
    frames = np.lib.stride_tricks.sliding_window_view(low, VOICE_FRAME)[::HOP]
    lags = np.fft.irfft(np.abs(np.fft.rfft(frames, 2 * VOICE_FRAME)) ** 2)
    return lags[:, PITCH_LAGS].max(axis=1).sum() > VOICED_SHARE * lags[:, 0].sum()


def _found(piece: Block, first: int, end: int, rise: np.ndarray) -> Found:
    quality = np.interp(rise[first:end].max(), (LEAST_RISE_DB, SURE_RISE_DB), (0.5, 1))
    start, until = (piece.start + frame / FRAMES_PER_SECOND for frame in (first, end))
    return Found(start, until, float(quality))
