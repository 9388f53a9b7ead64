"""iSleep's listener and its rule for wake, as published (Hao 2015)."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import signal

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.pieces import pieces_of
from models_ml.analyses.parts.sleep.heard import (
    DEAD_SD,
    EVENTS,
    FRAMES_A_SECOND,
    OTHER,
    Heard,
    Sound,
    frames_of,
    runs_of,
)
from models_ml.analyses.parts.sleep.trees import shares_by, shipped_tree

FEATURES = ("rms", "var", "rlh")
# A window with a sound in it has quiet frames too, so the tree needs a label for them.
TREE_LABELS = (OTHER, *EVENTS)
FILTER_WEIGHT = 0.25
WINDOW_FRAMES = 40
STEADY_VARIANCE = 0.5
UPDATE_WEIGHT = 0.5
# The guard that the published test lacks: a window this many times louder than the noise is new
# noise only if its frames are all within the same ratio of each other.
ENERGY_GUARD = 2
FEWEST_FRAMES, LONGEST_GAP_FRAMES, ADDED_FRAMES = 5, 4, 2
PIECE_S, MARGIN_S = 300, 60
# For the four minutes before, the minute itself and the two after.
WAKE_WEIGHTS = 0.125 * np.array([0.15, 0.15, 0.15, 0.08, 0.21, 0.12, 0.13])
TINY = 1e-12


def listen(blocks: Iterable[Block]) -> Iterator[Heard]:
    """Yield what is heard, a few minutes at a time."""
    for piece, own_from, own_until in pieces_of(standardised(blocks), PIECE_S, MARGIN_S):
        is_live, is_noise = piece.samples[:, :2].T.astype(bool)
        features = dict(zip(FEATURES, piece.samples[:, 2:].T, strict=True))
        labels = shares_by(shipped_tree("frame_tree"), features, TREE_LABELS).argmax(axis=1)
        first, last = (
            round((min(time, piece.end) - piece.start) * FRAMES_A_SECOND)
            for time in (own_from, own_until)
        )
        sounds = [
            Sound(piece.start + a / FRAMES_A_SECOND, piece.start + b / FRAMES_A_SECOND, label)
            for label in EVENTS
            for a, b in tidied((labels == TREE_LABELS.index(label)) & is_live & ~is_noise)
            if first <= a < last
        ]
        loudness = np.maximum(features["rms"][first:last], 0)
        yield Heard(own_from, loudness, is_live[first:last], sorted(sounds))


def tidied(is_event: np.ndarray) -> list[tuple[int, int]]:
    """Drop short runs of frames, fill short gaps, and widen what is left."""
    kept = np.zeros(len(is_event), bool)
    for start, end in runs_of(is_event):
        kept[start:end] = end - start >= FEWEST_FRAMES
    return [
        (max(start - ADDED_FRAMES, 0), min(end + ADDED_FRAMES, len(kept)))
        for start, end in runs_of(kept, LONGEST_GAP_FRAMES)
    ]


def is_awake(movement_frames: np.ndarray) -> np.ndarray:
    """Say of each minute whether it is awake, from each minute's count of movement frames."""
    return np.correlate(np.pad(movement_frames, (4, 2)), WAKE_WEIGHTS) >= 1


def standardised(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield a row for each frame: whether it is live, whether it is noise, and its features.

    These are in SDs from the noise's mean. Until there has been a window of noise, they are 0.
    """
    noise: np.ndarray | None = None
    for piece, _, _ in pieces_of(map(_features, frames_of(blocks)), 60, 0):
        rows = np.zeros((len(piece.samples), 2 + len(FEATURES)))
        for at in range(0, len(rows), WINDOW_FRAMES):
            window, out = piece.samples[at : at + WINDOW_FRAMES], rows[at : at + WINDOW_FRAMES]
            sd = np.sqrt(window[:, 1])
            out[:, 0] = sd >= DEAD_SD
            if len(sd) == WINDOW_FRAMES and out[:, 0].all() and _is_noise(sd, noise):
                new = np.array([window.mean(axis=0), window.std(axis=0)])
                noise = new if noise is None else noise + UPDATE_WEIGHT * (new - noise)
                out[:, 1] = True
            if noise is None:
                out[:, 1] = True
            else:
                out[:, 2:] = (window - noise[0]) / (noise[1] + TINY * noise[0] + TINY**2)
        yield piece._replace(samples=rows)


def _is_noise(sd: np.ndarray, noise: np.ndarray | None) -> bool:
    mean, least = sd.mean(), sd.min()
    is_steady = sd.var() <= STEADY_VARIANCE * (mean - least) ** 2
    is_louder = noise is not None and mean > ENERGY_GUARD * np.sqrt(noise[0, 1])
    return bool(is_steady and (not is_louder or sd.max() < ENERGY_GUARD * least))


def _features(frames: Block) -> Block:
    samples, weight = frames.samples, FILTER_WEIGHT
    low = signal.lfilter([weight], [1, weight - 1], samples)
    high = signal.lfilter([weight, -weight], [1, -weight], samples - samples[:, :1])
    rms, low_rms, high_rms = (np.sqrt(np.square(one).mean(axis=1)) for one in (samples, low, high))
    columns = rms, samples.var(axis=1), low_rms / (high_rms + TINY)
    return frames._replace(samples=np.column_stack(columns))
