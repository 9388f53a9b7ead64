"""Finds bites or swallows with a forest that reads a short window at each rise of sound.

Kalantarian (2016) classified clips that were cut by hand. Placing the windows by one rule, in
training and in use alike, is what lets the same classifier read running audio.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ingest.audio.spans import RATE
from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.food.counts import Found, counted_in_audio
from models_ml.analyses.parts.food.marker import gated_peaks
from models_ml.analyses.parts.piezo.foods import FEATURES as PIEZO_FEATURES
from models_ml.detectors.parts.forests import Trees
from models_ml.detectors.parts.track_statistics import Feature, describe, features_of
from models_ml.detectors.parts.tracks import FRAMES_PER_SECOND, TRACKS, tracks_of
from studyapp.errors import Refusal

WINDOW_S = {"bite": 0.25, "swallow": 1.0}
# The class of everything else. No label's key has a space.
OTHER = "other sounds"
AUDIO, PIEZO = "audio_", "piezo_"
FORMAT = 1
LEAST_VOTE = 0.5

RISING_BANDS = [TRACKS.index(f"band_{hertz}") for hertz in ("0_650", "1000_4000", "3000_8000")]
SMOOTHED_FRAMES, BACKGROUND_FRAMES = 7, 5 * FRAMES_PER_SECOND
LEAST_RISE_DB = 4
DB_PER_NEPER = 10 / np.log(10)


class Sounds:
    """The rises of sound in some unbroken audio, and the window around each."""

    def __init__(self, piece: Block, sound: str) -> None:
        self.start, self.end = piece.start, piece.end
        self.tracks = tracks_of(piece.samples)
        self.length = min(round(WINDOW_S[sound] * FRAMES_PER_SECOND), self.tracks.shape[1])
        bands = ndimage.uniform_filter1d(self.tracks[RISING_BANDS], SMOOTHED_FRAMES)
        size = min(BACKGROUND_FRAMES, bands.shape[1])
        rises = [band - ndimage.percentile_filter(band, 30, size) for band in bands]
        self.rise_db = DB_PER_NEPER * np.max(rises, axis=0)
        apart = max(1, min(self.length, FRAMES_PER_SECOND // 2))
        self.peaks = signal.find_peaks(self.rise_db, LEAST_RISE_DB, distance=apart)[0]
        is_cut_clip = self.length > WINDOW_S[sound] * FRAMES_PER_SECOND / 2 and (
            len(piece.samples) <= 2 * WINDOW_S[sound] * RATE and np.ptp(piece.samples)
        )
        if is_cut_clip and not len(self.peaks):  # It has no background to rise from.
            self.peaks = self.rise_db.argmax(keepdims=True)

    def time_of(self, frames: np.ndarray) -> np.ndarray:
        return self.start + (frames + 0.5) / FRAMES_PER_SECOND

    def highest_in(self, start: float, end: float) -> int:
        """Return the frame of the highest rise between two times, a peak if there is one."""
        edges = (np.array([start, end]) - self.start) * FRAMES_PER_SECOND
        first, last = edges.astype(int).clip(0, len(self.rise_db) - 1)
        peaks = self.peaks[(self.peaks >= first) & (self.peaks <= last)]
        frames = peaks if len(peaks) else np.arange(first, last + 1)
        return int(frames[self.rise_db[frames].argmax()])

    def described(self, frames: np.ndarray, features: Sequence[Feature]) -> np.ndarray:
        """Return a row of features for the window around each frame."""
        windows = self.tracks[:, self._firsts(frames)[:, None] + np.arange(self.length)]
        return describe(windows.swapaxes(0, 1), features)

    def each(self) -> list[Found]:
        """Return the window of every rise."""
        starts = self.start + self._firsts(self.peaks) / FRAMES_PER_SECOND
        seconds = self.length / FRAMES_PER_SECOND
        return [Found(start, min(start + seconds, self.end), 1) for start in starts.tolist()]

    def _firsts(self, frames: np.ndarray) -> np.ndarray:
        return (frames - self.length // 2).clip(0, self.tracks.shape[1] - self.length)


class Classifier(NamedTuple):
    """A forest, and the features that it reads. Its classes are `OTHER`, foods, and "" for none."""

    sound: str
    features: Sequence[Feature]
    trees: Trees
    # What it did well enough on people whom it never saw. The band-pass marker can find for it.
    finds: bool = True
    names_food: bool = True

    @classmethod
    def load(cls, arrays: Mapping[str, np.ndarray]) -> "Classifier":
        features = [Feature(*pair) for pair in arrays["features"].tolist()]
        trees = Trees.load(arrays, AUDIO)
        uses = bool(arrays["finds"]), bool(arrays["names_food"])
        return cls(str(arrays["sound"]), features, trees, *uses)

    def arrays(self) -> dict[str, np.ndarray]:
        own = {name: np.array(getattr(self, name)) for name in ("features", "finds", "names_food")}
        return own | self.trees.arrays(AUDIO)

    def read(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the share of the forest's vote that each row is the sound, and its food if so."""
        scores, is_food = self.trees.scores(rows), self.trees.classes != OTHER
        foods = self.trees.classes[is_food][scores[:, is_food].argmax(axis=1)]
        return scores[:, is_food].sum(axis=1).clip(0, 1), foods

    def find(self, piece: Block) -> Iterator[Found]:
        sounds = Sounds(piece, self.sound)
        if len(sounds.peaks):
            votes, foods = self.read(sounds.described(sounds.peaks, self.features))
            for one, vote, food in zip(sounds.each(), votes.tolist(), foods.tolist(), strict=True):
                if vote >= LEAST_VOTE:
                    yield one._replace(quality=vote, food=food if self.names_food else "")

    def values(self, blocks: Iterable[Block]) -> Iterator[Value]:
        return counted_in_audio(blocks, self.sound, self.find if self.finds else self._name_marked)

    def _name_marked(self, piece: Block) -> Iterator[Found]:
        if marked := list(gated_peaks(piece)):
            sounds = Sounds(piece, self.sound)
            frames = np.array([sounds.highest_in(one.start, one.end) for one in marked])
            foods = self.read(sounds.described(frames, self.features))[1].tolist()
            yield from (one._replace(food=food) for one, food in zip(marked, foods, strict=True))


def check_model(sound: str, arrays: Mapping[str, np.ndarray]) -> None:
    """Refuse arrays that are not a working model of this sound."""
    refusal = Refusal(
        f"That is not a model of {sound}s, or it is damaged. "
        f"`tussis train_analysis STUDY {sound}s --out FILE` writes one."
    )
    try:
        if arrays["format"] > FORMAT:
            raise Refusal("This model was saved by a newer Tussis. Upgrade, or train again.")
        forests = [Trees.load(arrays, one) for one in (AUDIO, PIEZO) if f"{one}kind" in arrays]
        if str(arrays["sound"]) != sound or not forests or not all(map(_is_whole, forests)):
            raise refusal
        if f"{PIEZO}kind" in arrays and forests[-1].feature.max() >= PIEZO_FEATURES:
            raise refusal
        if f"{AUDIO}kind" in arrays:
            classifier = Classifier.load(arrays)
            if not set(classifier.features) <= set(features_of()):
                raise refusal
            if classifier.trees.feature.max() >= len(classifier.features):
                raise refusal
            classifier.read(np.zeros((1, len(classifier.features))))
    except (KeyError, IndexError, TypeError, ValueError):
        raise refusal from None


def _is_whole(trees: Trees) -> bool:
    """Say whether every path through the trees ends, at a leaf that has numbers."""
    nodes = np.arange(len(trees.value))[:, None]
    leads_on = (trees.children >= nodes) & (trees.children < len(nodes))
    return bool(leads_on.all() and np.isfinite(trees.value).all())
