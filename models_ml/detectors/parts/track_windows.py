"""Windows of any length over stored tracks, for the detectors that choose their own windows.

Starts and lengths are in rows of stored features, ten to a second.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ingest.audio.spans import RATE
from models_ml.detectors.interface import Detector, Example
from models_ml.detectors.parts import tracks
from models_ml.detectors.parts.track_statistics import Feature, describe, features_of, ranked
from studyapp.errors import Refusal

ROWS_PER_SECOND = 10
HOP = RATE // ROWS_PER_SECOND
# The MFCCs sum up the mel bands, and smoothed frames are much like their neighbours. So the mel
# bands and every other frame are left out, which takes 7 MB for an hour of audio and not 33.
STORED_TRACKS = tuple(name for name in tracks.TRACKS if tracks.STEP_OF[name] != "mel")
THINNING = 2
FRAMES_IN_A_ROW = HOP // tracks.HOP // THINNING
CANDIDATES = features_of(STORED_TRACKS)
# A window's class is the place of its label among the model's, or one of these.
BACKGROUND, UNCLEAR = -1, -2
DESCRIBED_AT_ONCE = 512
RANKED_OF_A_CLASS = 600
MOST_CORRELATION = 0.8


class TrackDetector(Detector):
    """Stores tracks, since only a fitted model knows which of their statistics matter."""

    hop = HOP
    features_key = "tracks-1"
    learns_any_target = True

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        pieces = tracks.streamed_tracks(blocks, STORED_TRACKS)
        frames = np.concatenate([piece.T[::THINNING].astype(np.float16) for piece in pieces])
        frames = np.pad(frames, [(0, -len(frames) % FRAMES_IN_A_ROW), (0, 0)], mode="edge")
        return frames.reshape(-1, FRAMES_IN_A_ROW * len(STORED_TRACKS))


def _taken(starts: np.ndarray, length: int, count: int) -> np.ndarray:
    """Return the places in each window, among `count` that are mirrored beyond their end."""
    places = (starts[:, None] + np.arange(length)) % (2 * count)
    return np.minimum(places, 2 * count - 1 - places)


def windows_at(rows: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Return windows of stored features, shaped (window, track, frame)."""
    frames = rows.reshape(-1, len(STORED_TRACKS))
    taken = _taken(starts * FRAMES_IN_A_ROW, length * FRAMES_IN_A_ROW, len(frames))
    return frames[taken].swapaxes(1, 2)


def described(
    rows: np.ndarray, starts: np.ndarray, length: int, features: Sequence[Feature]
) -> np.ndarray:
    """Return these features of the window at each start."""
    parts = np.array_split(starts, len(starts) // DESCRIBED_AT_ONCE + 1)
    windows = (windows_at(rows, part, length) for part in parts)
    return np.concatenate([describe(some, features, STORED_TRACKS) for some in windows])


def classes_of(example: Example, labels: Sequence[str], length: int) -> np.ndarray:
    """Return the class of the window at each row of a clip.

    A window is of a label if events fill half of it, or one lies wholly inside it. The target comes
    before other labels. Background is known to be clear of the target, and has no other mark.
    """
    rows = len(example.features)
    taken = _taken(np.arange(rows), length, rows)
    is_clear = (example.targets[labels[0]][taken] == 0).all(axis=1)
    classes = np.where(is_clear, BACKGROUND, UNCLEAR)
    for place, label in reversed(list(enumerate(labels))):
        if label not in example.targets or not (inside := example.targets[label] == 1).any():
            continue
        filled = inside[taken].mean(axis=1)
        holds = filled >= 0.5
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2):
            holds[max(0, end - length) : first + 1] = True
        classes[filled > 0] = UNCLEAR
        classes[holds & (is_clear | (place == 0))] = place
    return classes


@dataclass
class Sample:
    """Labelled windows, drawn at random from each class."""

    windows: list[np.ndarray]
    classes: np.ndarray
    # How many windows of the labelled clips each one stands for.
    weights: np.ndarray
    # The place of each one's clip among the examples.
    examples: np.ndarray

    @classmethod
    def drawn(
        cls,
        examples: Sequence[Example],
        labels: Sequence[str],
        lengths: Sequence[int],
        most_of_a_label: int,
        most_background: int,
        rng: np.random.Generator,
    ) -> "Sample":
        """Draw up to so many windows of each length, and return them in random order."""
        ends = np.cumsum([len(example.features) for example in examples])
        drawn = []
        for length in lengths:
            classes = np.concatenate([classes_of(one, labels, length) for one in examples])
            if not ((classes == 0).any() and (classes == BACKGROUND).any()):
                raise Refusal("This detector needs audio both with the sound and clear of it.")
            for kind in range(BACKGROUND, len(labels)):
                rows = np.flatnonzero(classes == kind)
                some = rng.permutation(rows)[: most_of_a_label if kind >= 0 else most_background]
                for row, at in zip(some, np.searchsorted(ends, some, "right"), strict=True):
                    own = examples[at].features
                    (window,) = windows_at(own, np.array([row - ends[at] + len(own)]), length)
                    drawn.append((window, kind, len(rows) / len(some), at))
        windows, *rest = zip(*(drawn[at] for at in rng.permutation(len(drawn))), strict=True)
        return cls(list(windows), *map(np.array, rest))

    @property
    def lengths(self) -> np.ndarray:
        return np.array([window.shape[1] // FRAMES_IN_A_ROW for window in self.windows])

    def only(self, places: np.ndarray) -> "Sample":
        """Return the windows at these places."""
        arrays = self.classes, self.weights, self.examples
        return Sample([self.windows[at] for at in places], *(one[places] for one in arrays))

    def described(self, features: Sequence[Feature]) -> np.ndarray:
        values, lengths = np.empty((len(self.windows), len(features)), np.float32), self.lengths
        for length in np.unique(lengths):
            places = np.flatnonzero(lengths == length)
            for part in np.array_split(places, len(places) // DESCRIBED_AT_ONCE + 1):
                windows = np.stack([self.windows[at] for at in part])
                values[part] = describe(windows, features, STORED_TRACKS)
        return values

    def best_features(self, classes: np.ndarray, count: int) -> list[Feature]:
        """Return the features that tell most about `classes`, passing over near-copies."""
        each = (np.flatnonzero(classes == kind)[:RANKED_OF_A_CLASS] for kind in np.unique(classes))
        places = np.concatenate(list(each))
        values = self.only(places).described(CANDIDATES)
        standard = (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-6)
        is_copy = np.abs(standard.T @ standard) / len(values) > MOST_CORRELATION
        chosen: list[int] = []
        for column in ranked(values, classes[places]):
            if len(chosen) < count and not is_copy[column, chosen].any():
                chosen.append(column)
        return [CANDIDATES[column] for column in chosen]
