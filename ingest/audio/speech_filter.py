"""Takes the words out of audio and leaves coughs, after Chen et al. docs/speech-filter.md has more.

A voiced frame loses its LPC filter, and what is left of it goes through that of a random vowel.
"""

import os
from collections.abc import Iterable, Iterator

import numpy as np

from ingest.audio.spans import RATE

FRAME, HOP, SIZE = 480, 160, 512
ORDER = 18
CHUNK = 500 * HOP
WINDOW = np.hanning(FRAME + 1)[:-1].astype(np.float32)
SHORTEST_PERIOD, LONGEST_PERIOD = RATE // 450, RATE // 65
# Generous, since a vowel that is missed is heard. Frames beside a voiced one count as voiced too.
VOICED_OVER, VOICED_REACH = 0.5, 2
VOWEL_FRAMES = 7
# The first three formants of ten English vowels, in Hz (Peterson and Barney, 1952).
VOWELS = np.array([
    (270, 2290, 3010), (390, 1990, 2550), (530, 1840, 2480), (660, 1720, 2410), (730, 1090, 2440),
    (570, 840, 2410), (440, 1020, 2240), (300, 870, 2240), (640, 1190, 2390), (490, 1350, 1690),
])  # fmt: skip

_FINE_HERTZ = np.fft.rfftfreq(2 * SIZE, 1 / RATE)
_PITCH_BAND = ((_FINE_HERTZ > 70) & (_FINE_HERTZ < 2000)).astype(np.float32)
_TAPER = np.correlate(WINDOW, WINDOW, "full")[FRAME - 1 :] / np.square(WINDOW).sum()


def _vowel_spectra() -> np.ndarray:
    """Each vowel from mouths of several sizes, as the response of its all-pole filter."""
    formants = np.column_stack([VOWELS, np.full(len(VOWELS), 3500)])
    formants = (formants * np.linspace(0.9, 1.25, 25)[:, None, None]).reshape(-1, 4)
    poles = np.exp((-np.pi * np.array([90, 120, 170, 250]) + 2j * np.pi * formants) / RATE)
    return _response(np.array([np.poly([*own, *own.conj()]).real for own in poles]))


def _response(coefficients: np.ndarray) -> np.ndarray:
    return 1 / np.abs(np.fft.rfft(coefficients.astype(np.float32), SIZE)).clip(1e-5)


VOWEL_SPECTRA = _vowel_spectra()


def filtered(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Filter a stream of 16-bit samples. Exactly as many come out, with no delay."""
    held = np.zeros(FRAME, np.float32)
    for block in blocks:
        held = np.concatenate([held, block], dtype=np.float32)
        while len(held) >= CHUNK + 2 * FRAME:
            yield _filter_chunk(held[: CHUNK + 2 * FRAME])
            held = held[CHUNK:]
    if rest := len(held) - FRAME:
        yield _filter_chunk(np.pad(held, (0, -rest % HOP + FRAME)))[:rest]


def filter_samples(pcm: np.ndarray) -> np.ndarray:
    """Filter one array of 16-bit samples."""
    return np.concatenate([pcm[:0], *filtered([pcm])])


def predictors(correlation: np.ndarray) -> np.ndarray:
    """Return each frame's LPC coefficients (1, a1, a2...), by Levinson's recursion."""
    lags = correlation[:, : ORDER + 1].T.astype(float)
    coefficients = np.zeros_like(lags)
    error = lags[0] * (1 + 1e-5) + 1e-6
    coefficients[0] = 1
    for order in range(1, ORDER + 1):
        reflection = (-(coefficients[:order] * lags[order:0:-1]).sum(axis=0) / error).clip(-1, 1)
        coefficients[: order + 1] = coefficients[: order + 1] + reflection * coefficients[order::-1]
        error = error * (1 - reflection**2) + 1e-9
    return coefficients.T


def _filter_chunk(samples: np.ndarray) -> np.ndarray:
    """Filter samples that have a frame of context on each side, and leave that out."""
    made = _framed(samples)
    made = (made - made.mean(axis=1, keepdims=True)) * WINDOW
    spectra = np.fft.rfft(made, 2 * SIZE)
    power = np.square(np.abs(spectra))
    voiced = np.flatnonzero(_is_voiced(power))
    residual = spectra[voiced, ::2] / _response(predictors(np.fft.irfft(power[voiced])))
    # From the operating system, so that there is no seed to keep or to find.
    vowels = np.frombuffer(os.urandom(2 * len(made)), np.uint16) % len(VOWEL_SPECTRA)
    swapped = np.fft.irfft(residual * VOWEL_SPECTRA[vowels[voiced // VOWEL_FRAMES]])[:, :FRAME]
    gain = np.square(made[voiced]).sum(axis=1) / (np.square(swapped).sum(axis=1) + 1e-12)
    made[voiced] = swapped * np.sqrt(gain)[:, None]
    added = np.zeros(len(samples), np.float32)
    for part in range(FRAME // HOP):
        added[part * HOP :][: len(made) * HOP] += made[:, part * HOP :][:, :HOP].ravel()
    return np.rint(added[FRAME:-FRAME] * (HOP / WINDOW.sum())).clip(-32768, 32767).astype(np.int16)


def _framed(samples: np.ndarray) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(samples, FRAME)[::HOP]


def _is_voiced(power: np.ndarray) -> np.ndarray:
    # Flattening the spectrum keeps one strong resonance, as in a cough, from passing for a pitch.
    likeness = np.fft.irfft(np.sqrt(power * np.sqrt(np.sqrt(power))) * _PITCH_BAND)
    lags = slice(SHORTEST_PERIOD, LONGEST_PERIOD)
    likeness = likeness[:, lags] / (likeness[:, :1] + 1e-9) / np.sqrt(_TAPER[lags])
    sure = likeness.max(axis=1) > VOICED_OVER
    reach = np.ones(2 * VOICED_REACH + 1)
    return np.convolve(sure, reach)[VOICED_REACH:-VOICED_REACH] > 0
