"""Measures sustained tones, such as a wheeze: narrow ridges in a spectrogram, which may glide.

Every measure is relative to the seconds around it, so gain, a stethoscope's colouring and steady
hum all drop out. Stored models were trained on these, so they must not change.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import ndimage

from ingest.audio.spans import RATE
from models_ml.detectors.parts.lung_band import LUNG_RATE, centred_frames, decimated, power_of
from models_ml.detectors.parts.spectra import chunks_with_context, framed

HOP = RATE // 10
# Spectra are 10 ms apart, so that a ridge can be followed. Ten are pooled into a frame.
STEP, STEPS_IN_A_FRAME = LUNG_RATE // 100, 10
BACKGROUND_STEPS = 400
# Windows of 32 ms for tones that glide and of 64 ms for low ones, each with the number of bins
# that a ridge must stand out from.
WINDOWS = {128: 11, 256: 17}
# A ridge is followed this many steps each way, so for 90 and 210 ms.
REACHES = (4, 10)
RIDGE_BANDS_HZ = ((90, 200), (200, 400), (400, 800), (800, 1500), (130, 900))
LEVEL_BANDS_HZ = ((50, 100), (100, 200), (200, 400), (400, 800), (800, 1500))
PEAK_BANDS_HZ = ((100, 400), (150, 800), (400, 1000))
STEADY_STEPS = 5
# A moment's dip between bins must not end a ridge.
DEEPEST_DIP_DB = -10
FLOOR = 1e-12  # Of power: well under the rounding noise of 16-bit audio.
DB_PER_LOG = 10 / math.log(10)
EDGE_SAMPLES = 8
# The context that the background needs, and within that, what ridges and neighbours need.
BACKGROUND_CONTEXT, NEIGHBOUR_CONTEXT = BACKGROUND_STEPS // STEPS_IN_A_FRAME // 2 + 1, 5
CHUNK_FRAMES = 300
# The frames in a wheeze's core, around its peak, and in a whole phase of breathing.
CORE_FRAMES, PEAK_FRAMES, PHASE_FRAMES = 3, 7, 9


def tone_features(blocks: Iterable[np.ndarray]) -> np.ndarray:
    """Return a float16 row for each tenth of a second, from blocks of 16-bit samples."""
    rows = []
    context = (BACKGROUND_CONTEXT + NEIGHBOUR_CONTEXT) * HOP
    for chunk in chunks_with_context(blocks, HOP, context, CHUNK_FRAMES):
        samples = decimated(chunk)
        steps = np.column_stack([one for size in WINDOWS for one in _measures(samples, size)])
        frames = steps.reshape(-1, STEPS_IN_A_FRAME, steps.shape[1]).mean(axis=1)
        rows.append(
            _with_neighbours(frames)[NEIGHBOUR_CONTEXT:-NEIGHBOUR_CONTEXT].astype(np.float16)
        )
    return np.concatenate(rows)


def ridge_heights(prominence: np.ndarray) -> Iterator[np.ndarray]:
    """Yield, for each of `REACHES`, the mean along the best path through each cell.

    Here and below, a row is a bin and a column is a step. A path may move one bin at each step.
    """
    before, after = prominence.copy(), prominence.copy()
    for reach in range(1, max(REACHES) + 1):
        np.add(prominence[:, 1:], _best_nearby(before)[:, :-1], out=before[:, 1:])
        np.add(prominence[:, :-1], _best_nearby(after)[:, 1:], out=after[:, :-1])
        if reach in REACHES:
            yield (before + after - prominence) / (2 * reach + 1)


def _best_nearby(sums: np.ndarray) -> np.ndarray:
    best = sums.copy()
    np.maximum(best[1:], sums[:-1], out=best[1:])
    np.maximum(best[:-1], sums[1:], out=best[:-1])
    return best


def _measures(samples: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Yield each measure in dB, with a value for each step, from windows of this size."""
    spare = BACKGROUND_CONTEXT * STEPS_IN_A_FRAME
    level = _over_background(centred_frames(samples, size, STEP))[:, spare:-spare]
    hertz = np.fft.rfftfreq(size, 1 / LUNG_RATE)

    def bands(values: np.ndarray, edges: Iterable[tuple[int, int]]) -> Iterator[np.ndarray]:
        return (values[slice(*hertz.searchsorted(band))] for band in edges)

    power = np.exp(level / DB_PER_LOG)
    around = _running_mean(power, WINDOWS[size])
    for heights in ridge_heights(np.maximum(_decibels(power / around), DEEPEST_DIP_DB)):
        yield from (band.max(axis=0) for band in bands(heights, RIDGE_BANDS_HZ))
    if size == max(WINDOWS):
        yield from (band.mean(axis=0) for band in bands(level, LEVEL_BANDS_HZ))
        steady = _running_mean(power.T, STEADY_STEPS).T
        for band in bands(steady, PEAK_BANDS_HZ):
            yield _decibels(band.max(axis=0) / band.mean(axis=0))


def _over_background(frames: np.ndarray) -> np.ndarray:
    """Return each bin's level in dB over its mean in the seconds around.

    Digital silence, as beyond the ends of a recording, is no background. It comes out as 0, and so
    does a window that reaches into it.
    """
    ends = frames[:, :EDGE_SAMPLES], frames[:, -EDGE_SAMPLES:]
    heard = (ends[0].any(axis=1) & ends[1].any(axis=1)).astype(np.float32)
    level = _decibels(np.ascontiguousarray(power_of(frames).T) + FLOOR) * heard
    total, share = (ndimage.uniform_filter1d(x, BACKGROUND_STEPS) for x in (level, heard))
    return (level - total / np.maximum(share, 1 / BACKGROUND_STEPS)) * heard


def _with_neighbours(frames: np.ndarray) -> np.ndarray:
    """Add what lies around each frame, since people mark the whole breath that a wheeze is in."""
    core = ndimage.uniform_filter1d(frames, CORE_FRAMES, axis=0)
    peak = ndimage.maximum_filter1d(core, PEAK_FRAMES, axis=0)
    return np.hstack([core, peak, ndimage.uniform_filter1d(frames, PHASE_FRAMES, axis=0)])


def _running_mean(power: np.ndarray, rows: int) -> np.ndarray:
    """Average over an odd number of rows. A running sum would lose faint power beside loud."""
    padded = np.pad(power, ((rows // 2, rows // 2), (0, 0)), "symmetric")
    return framed(padded.T, rows, 1).mean(axis=2).T


def _decibels(power: np.ndarray) -> np.ndarray:
    return DB_PER_LOG * np.log(power)
