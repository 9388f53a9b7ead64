"""The default method's noise model, and how it describes each sound that stands above the noise."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.sleep.heard import DEAD_SD, FRAME, FRAMES_A_SECOND, frames_of, runs_of

BAND_EDGES_HZ = np.array([40, 160, 320, 640, 1000, 2000, 3800, 7600])
BANDS = len(BAND_EDGES_HZ) - 1
BAND_OCTAVES = np.log2(BAND_EDGES_HZ[:-1] * BAND_EDGES_HZ[1:]) / 2
BIN_HZ = FRAMES_A_SECOND
WINDOW = np.hanning(FRAME).astype(np.float32)
# Pitch is sought under this frequency, in periods from 2.5 to 25 ms.
PITCH_TOP_HZ = 2000
PITCH_LAGS = slice(10, 101)

# A level that holds for this long is the room's noise: a fan, say, from the moment it starts.
NOISE_FRAMES = 60 * FRAMES_A_SECOND + 1
SMOOTHING_FRAMES = 7
# How many times its noise a band must reach. Narrow bands vary more by chance.
LOUD_RATIO = 2.2 + 14 / np.sqrt(np.diff(BAND_EDGES_HZ) / BIN_HZ)
# A band this far under the strongest is empty, as in audio that was recorded at a low rate.
EMPTY_BAND = 1e-6
# A sound ends when it falls this far under its peak, however long the room rings.
TAIL = 10 ** (-22 / 10)
PEAK_FRAMES = 9
FEWEST_FRAMES = 2
NEARBY_FRAMES = 5 * FRAMES_A_SECOND
TINY = 1e-20

FEATURES = (
    *("seconds", "level_db", "centre_hz", "spread_octaves", "under_320_hz", "under_1000_hz"),
    *("over_2000_hz", "voicing", "pitch_hz", "colour_change", "roughness_db", "peak_at_s"),
    *("rise_db", "decay_db", "nearby_sound", "nearby_voicing", "nearby_colour_change"),
)


class Described(NamedTuple):
    """The sounds of a piece of audio."""

    # For each frame: the mean of its bands' ratios to the noise, and the ratio of its whole power.
    loudness_db: np.ndarray
    power_db: np.ndarray
    is_live: np.ndarray
    # For each sound: its first frame and the one after its last, and each band's share of it.
    spans: np.ndarray
    colours: np.ndarray
    features: dict[str, np.ndarray]


def spectra_of(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield a row for each frame: its SD, the power of each band, and its spectrum for pitch."""
    edges = BAND_EDGES_HZ // BIN_HZ
    for start, rate, frames in frames_of(blocks):
        centred = frames - frames.mean(axis=1, keepdims=True)
        sd = np.sqrt(np.einsum("ij,ij->i", centred, centred) / FRAME)
        power = np.square(np.abs(fft.rfft(centred * WINDOW)[:, : edges[-1]])) / FRAME**2
        bands = np.add.reduceat(power, edges[:-1], axis=1)
        power[:, : edges[0]] = 0
        yield Block(start, rate, np.column_stack([sd, bands, power[:, : PITCH_TOP_HZ // BIN_HZ]]))


def describe(rows: np.ndarray) -> Described:
    """Find and describe the sounds in unbroken rows from `spectra_of`."""
    is_live, bands = rows[:, 0] >= DEAD_SD, rows[:, 1 : BANDS + 1].astype(float)
    noise = _noise(bands, is_live)
    ratio = bands / noise
    loudness_db = 10 * np.log10(np.maximum(ratio.mean(axis=1), 1))
    # Chance peaks of a strong band of noise must not colour a faint sound in another band.
    excess = np.maximum(bands - noise * LOUD_RATIO / 2, 0) + TINY
    power = excess.sum(axis=1)
    is_loud = is_live & (ratio > LOUD_RATIO).any(axis=1)
    is_sound = is_loud & (power > TAIL * ndimage.maximum_filter1d(power, PEAK_FRAMES))
    spans = [(a, b) for a, b in runs_of(is_sound) if b - a >= FEWEST_FRAMES]
    voicing, pitch = _voicing(rows[:, BANDS + 1 :], is_sound, is_live & ~is_loud)
    colour = excess / power[:, None]
    change = np.abs(np.diff(colour, axis=0, prepend=colour[:1])).sum(axis=1) / 2
    is_inner = is_sound & np.r_[False, is_sound[:-1]]
    decibels = 10 * np.log10(np.where(is_loud, power, 0) + noise.min(axis=1))

    colours, table = np.zeros((len(spans), BANDS)), np.zeros((len(spans), len(FEATURES)))
    for row, (a, b) in enumerate(spans):
        weights = power[a:b] / power[a:b].sum()
        shares = colours[row] = weights @ colour[a:b]
        centre, level = shares @ BAND_OCTAVES, decibels[a:b]
        peak = int(np.argmax(level >= level.max() - 2))
        near = slice(max(a - NEARBY_FRAMES, 0), b + NEARBY_FRAMES)
        table[row] = (
            (b - a) / FRAMES_A_SECOND,
            loudness_db[a:b].max(),
            2**centre,
            np.sqrt(shares @ (BAND_OCTAVES - centre) ** 2),
            shares[:2].sum(),
            shares[:4].sum(),
            shares[5:].sum(),
            weights @ voicing[a:b],
            2 ** (weights @ np.log2(pitch[a:b])),
            change[a + 1 : b].mean(),
            np.abs(np.diff(level, 2)).mean() if b - a > 2 else 0,
            peak / FRAMES_A_SECOND,
            min(level[:2].max() - level.max(), 0),
            level[: (b - a) // 2].mean() - level[(b - a) // 2 :].mean(),
            is_sound[near].mean(),
            voicing[near][is_sound[near]].mean(),
            change[near][is_inner[near]].mean(),
        )
    features = dict(zip(FEATURES, table.T, strict=True))
    variance = np.square(rows[:, :1], dtype=float)
    power_db = 10 * np.log10(np.maximum(variance / _noise(variance, is_live), 1))[:, 0]
    frames = np.array(spans, int).reshape(-1, 2)
    return Described(loudness_db, power_db, is_live, frames, colours, features)


def _noise(bands: np.ndarray, is_live: np.ndarray) -> np.ndarray:
    """Return the room's noise in each band and frame.

    A morphological opening takes away whatever is brief, and follows a lasting step exactly.
    """
    # Dead frames count as loud, so that they do not drag down the noise around them.
    power = np.where(is_live[:, None], bands, 1)
    smooth = ndimage.convolve1d(power, np.ones(SMOOTHING_FRAMES) / SMOOTHING_FRAMES, axis=0)
    lowest = ndimage.minimum_filter1d(smooth, NOISE_FRAMES, axis=0)
    noise = ndimage.maximum_filter1d(lowest, NOISE_FRAMES, axis=0)
    # Smoothing blurs a step, so take the higher side of it.
    noise = ndimage.maximum_filter1d(noise, SMOOTHING_FRAMES, axis=0)
    return np.maximum(noise, EMPTY_BAND * noise.max(axis=1, keepdims=True) + TINY)


def _voicing(
    spectra: np.ndarray, is_sound: np.ndarray, is_quiet: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return how periodic each frame of sound is, from 0 to 1, and its pitch."""
    voicing, pitch = np.zeros(len(spectra)), np.ones(len(spectra))
    # Without this, mains hum would give every faint sound a pitch.
    hum = 2 * spectra[is_quiet].mean(axis=0) if is_quiet.any() else 0
    # The root evens out the harmonics, so that one resonance is not taken for a pitch.
    own = np.sqrt(np.maximum(spectra[is_sound] - hum, 0))
    likeness = fft.irfft(own, 2 * PITCH_TOP_HZ // BIN_HZ)
    at_lags = likeness[:, PITCH_LAGS] / (likeness[:, :1] + TINY)
    voicing[is_sound] = at_lags.max(axis=1)
    pitch[is_sound] = 2 * PITCH_TOP_HZ / (at_lags.argmax(axis=1) + PITCH_LAGS.start)
    return voicing, pitch
