"""Tailor's segmentation: a forest hears heart sounds, and a semi-Markov model names them.

It follows Tailor (2019), less the comb filter for the hum of that one recorder.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import soxr
from scipy import fft, signal, special

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.heart import bands
from models_ml.analyses.parts.heart.intervals import are_normal, kalman_filtered, windows
from models_ml.analyses.parts.heart.marked import Marked
from models_ml.analyses.parts.heart.network import NOISE
from models_ml.analyses.parts.heart.semi_markov import S1, S2, best_path
from models_ml.detectors.forest import Forest

RATE, WINDOW, HOP = 500, 16, 5
FRAMES_A_SECOND = RATE // HOP
TREES, DEPTH = 10, 8
# By state. The source gives no spread for S1 and S2.
MEAN_S, SD_S = np.array([0.122, 0.128, 0.092, 0.356]), np.array([0.022, 0.062, 0.022, 0.121])
LONGEST_S = 1.3
LEAST_CHANCE, LEAST_MAGNITUDE = 1e-3, 1e-6
SHORTEST_S, HRV_WINDOW_S, FEWEST_FOR_HRV = 2, 30, 3


def at_500_hz(piece: Block) -> np.ndarray:
    return soxr.resample(piece.samples, piece.rate, RATE)


def features(piece: Block) -> np.ndarray:
    """Return nine log magnitudes for each frame, of audio scaled to unit variance."""
    samples = at_500_hz(piece)
    padded = np.pad(samples / (samples.std() or 1), (WINDOW // 2, WINDOW // 2 - 1))
    frames = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[::HOP]
    spectra = fft.rfft(frames * signal.get_window("hann", WINDOW))
    return np.log(np.abs(spectra) + LEAST_MAGNITUDE).astype(np.float32)


def train_forest(recordings: Sequence[Marked], seed: int) -> Forest:
    """Return a forest that tells S1 and S2 from the gaps between them."""
    from sklearn.ensemble import RandomForestClassifier  # Analysing does without it.

    rows, is_sound = [], []
    for recording in recordings:
        own = features(Block(0, bands.RATE, recording.samples))
        targets = recording.targets(np.arange(len(own)) / FRAMES_A_SECOND)
        rows.append(own[targets < NOISE])
        is_sound.append(np.isin(targets[targets < NOISE], (S1, S2)))
    forest = RandomForestClassifier(TREES, max_depth=DEPTH, random_state=seed)
    forest.fit(np.concatenate(rows), np.concatenate(is_sound))
    return Forest.of(forest, "heart sound")


def values_of(piece: Block, forest: Forest) -> Iterator[Value]:
    """Yield each sound, a rate for each beat, and HRV. It declines nothing but digital silence."""
    if len(piece.samples) < SHORTEST_S * piece.rate or not np.ptp(piece.samples):
        return
    sound = forest.votes(features(piece)).clip(LEAST_CHANCE, 1 - LEAST_CHANCE)
    path = best_path(np.log(np.column_stack([sound, 1 - sound] * 2)), _durations())
    for metric, state in ("s1", S1), ("s2", S2):
        for start, end in (piece.start + path.spans(state) / FRAMES_A_SECOND).tolist():
            yield Value(start, min(end, piece.end), metric, 1, 1)
    onsets = path.spans(S1)[:, 0] / FRAMES_A_SECOND
    onsets = onsets[onsets > 0]  # A sound that was under way at the start has no known onset.
    intervals, times = np.diff(onsets), (piece.start + onsets).tolist()
    for at, rate in enumerate(kalman_filtered(60 / intervals).tolist()):
        yield Value(times[at], times[at + 1], "beats_per_minute", rate, 1)
    normal = are_normal(intervals)
    for start, end in windows(piece, HRV_WINDOW_S):
        own = intervals[normal & (onsets[:-1] >= start) & (onsets[:-1] < end)]
        if len(own) >= FEWEST_FOR_HRV:
            hrv_ms = 1000 * float(own.std(ddof=1))
            yield Value(piece.start + start, piece.start + end, "hrv_ms", hrv_ms, 1)


def _durations() -> np.ndarray:
    seconds = np.arange(1, round(LONGEST_S * FRAMES_A_SECOND) + 1) / FRAMES_A_SECOND
    return special.log_softmax(-0.5 * ((seconds - MEAN_S[:, None]) / SD_S[:, None]) ** 2, axis=1)
