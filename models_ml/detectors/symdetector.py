"""SymDetector (Sun et al. 2015): events found by loudness, and then sorted by SVMs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations

import librosa
import numpy as np
from scipy import special

from ingest.audio.spans import RATE, Span
from models_ml.detectors.interface import Detector, Example
from models_ml.detectors.parts import svm
from models_ml.detectors.parts.spectra import chunks_with_context

FRAME = RATE // 20
WINDOW, STEP = 80, 60  # In frames: 4 s, overlapping by 1 s.
SPEECH_AMR = 0.3, 0.5
OVER_SPEECH, NEWEST_WEIGHT = 1.2, 0.5
ROLL_OFFS = 0.1, 0.5, 0.9
GROUPS = {"loud": ("cough", "sneeze"), "soft": ("sniff", "throat_clearing")}
# The first three features are checked against the range that a group showed in training.
CHECKED, RANGE_MARGIN = 3, 0.1
FEATURES = 15
MOST_OF_A_CLASS = 3000


def frame_measures(frames: np.ndarray) -> np.ndarray:
    """Return a row for each frame: RMS, zero-crossing rate, centroid, bandwidth, three roll-offs.

    The last five are in kHz, and weigh each frequency by its power. Stored models were trained on
    these, so they must not change.
    """
    frames = frames - frames.mean(axis=1, keepdims=True)
    samples = frames.ravel()
    power = np.abs(librosa.stft(samples, n_fft=FRAME, hop_length=FRAME, center=False)) ** 2
    crossings = librosa.zero_crossings(frames, threshold=0, pad=False)[:, 1:]
    centroid = librosa.feature.spectral_centroid(S=power, sr=RATE)
    in_hertz = [
        centroid,
        librosa.feature.spectral_bandwidth(S=power, sr=RATE, centroid=centroid),
        *(librosa.feature.spectral_rolloff(S=power, sr=RATE, roll_percent=p) for p in ROLL_OFFS),
    ]
    rms = librosa.feature.rms(y=samples, frame_length=FRAME, hop_length=FRAME, center=False)
    return np.vstack([rms, crossings.mean(axis=1), np.vstack(in_hertz) / 1000]).T


def find_candidates(rms: np.ndarray) -> list[tuple[Span, float]]:
    """Find short sounds louder than speech. Return each one's frames and the threshold passed."""
    found: list[tuple[Span, float]] = []
    # Until someone has spoken, the first window stands in for speech.
    speech = max(float(rms[:WINDOW].mean()), 1e-5)
    for first in range(0, max(1, len(rms) - WINDOW + STEP), STEP):
        window = rms[first : first + WINDOW]
        above = window > window.mean() / 2
        amr = above.mean()
        atr = np.sort(window)[-2:].mean()
        if SPEECH_AMR[0] <= amr <= SPEECH_AMR[1]:
            speech += NEWEST_WEIGHT * (float(window.mean()) - speech)
        elif amr < SPEECH_AMR[0] and atr > OVER_SPEECH * speech:
            quiet = np.flatnonzero(~above)
            peak = window.argmax()
            start = quiet[quiet < peak].max(initial=-1) + 1
            end = quiet[quiet > peak].min(initial=len(window))
            event = Span(first + int(start), first + int(end)), OVER_SPEECH * speech
            if found and found[-1][0].overlap(event[0]) > 0:
                event = max(found.pop(), event, key=lambda one: one[0].length)
            found.append(event)
    return found


def describe(measures: np.ndarray, threshold: float) -> np.ndarray:
    """Return an event's 15 features, from the measures of its frames.

    The first three are logarithms, since they span orders of magnitude.
    """
    rms = measures[:, 0]
    peak = int(measures[:, 0].argmax())
    before = rms[:peak].sum() + rms[peak] / 2
    after = rms[peak + 1 :].sum() + rms[peak] / 2
    outline = np.log([len(rms) * FRAME / RATE, before / after, rms[peak] / threshold])
    return np.concatenate([outline, measures[:, 1:].mean(axis=0), measures[:, 1:].var(axis=0)])


class EventModel(ABC):
    """Scores the events that loudness found, if they are in the range of the label's group."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._arrays = dict(arrays)
        self.labels = arrays["labels"].tolist()

    def arrays(self) -> dict[str, np.ndarray]:
        return self._arrays

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Give each frame the score of its event."""
        scores = np.zeros((len(features), len(self.labels)))
        rows = np.flatnonzero(features[:, 0])
        if not len(rows):
            return scores
        events, of_row = np.unique(features[rows, 1:].astype(float), axis=0, return_inverse=True)
        outlines = events[:, :CHECKED]
        for column, label in enumerate(self.labels):
            group = next(name for name, members in GROUPS.items() if label in members)
            if (chances := self._chances(label, events)) is not None:
                low, high = self._arrays[f"range {group}"]
                in_range = ((outlines >= low) & (outlines <= high)).all(axis=1)
                scores[rows, column] = (chances * in_range)[of_row.ravel()]
        return scores

    @abstractmethod
    def _chances(self, label: str, events: np.ndarray) -> np.ndarray | None:
        """Score each event from 0 to 1, or return None if training met none of this label."""


class PairwiseSvms(EventModel):
    """An SVM for each pair of a group's classes, among which is "other", kept as arrays."""

    def _chances(self, label: str, events: np.ndarray) -> np.ndarray | None:
        """Score each event. It is over a half where a class beats every other in its group."""
        margins = list(self._margins(label, events))
        return special.expit(2 * np.min(margins, axis=0)) if margins else None

    def _margins(self, label: str, events: np.ndarray) -> Iterator[np.ndarray]:
        for name, vectors in self._arrays.items():
            kind, *pair = name.split()
            if kind == "vectors" and label in pair:
                scaled = (events - self._arrays["mean"]) / self._arrays["spread"]
                weights = self._arrays[f"weights {' '.join(pair)}"]
                margin = svm.margins(scaled, vectors, weights, 1 / FEATURES)
                yield margin if label == pair[0] else -margin


class SymDetector(Detector):
    name = "symdetector"
    hop = FRAME
    features_key = "symdetector-1"
    settings = {"speech_amr": list(SPEECH_AMR), "over_speech": OVER_SPEECH}

    def learns(self, label: str) -> bool:
        return any(label in members for members in GROUPS.values())

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        """Return a row a frame: in an event, 1 and then its features, and elsewhere zeros."""
        chunks = chunks_with_context(blocks, FRAME, 0, frames_each=400)
        measures = np.concatenate([frame_measures(chunk.reshape(-1, FRAME)) for chunk in chunks])
        rows = np.zeros((len(measures), 1 + FEATURES), np.float16)
        for (start, end), threshold in find_candidates(measures[:, 0]):
            rows[start:end] = [1, *describe(measures[start:end], threshold)]
        return rows

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> EventModel:
        classes = training_events(examples, labels, seed)
        everything = np.vstack([*classes.values()] or [np.zeros(FEATURES)])
        mean = everything.mean(axis=0)
        spread = everything.std(axis=0) + 1e-6
        arrays = {"labels": np.array(labels), "mean": mean, "spread": spread} | ranges_of(classes)
        for members in GROUPS.values():
            if not (own := {name: classes[name] for name in members if name in classes}):
                continue
            # With nothing else to learn from, a made-up far-off event lets the range decide.
            others = [events for name, events in classes.items() if name not in own]
            own["other"] = np.vstack(others or [mean + 10 * spread])
            for one, other in combinations(own, 2):
                inputs = (np.vstack([own[one], own[other]]) - mean) / spread
                vectors, weights = svm.fitted(
                    inputs, np.arange(len(inputs)) < len(own[one]), 1 / FEATURES
                )
                arrays |= {f"vectors {one} {other}": vectors, f"weights {one} {other}": weights}
        return PairwiseSvms(arrays)

    def load(self, arrays: Mapping[str, np.ndarray]) -> EventModel:
        return PairwiseSvms(arrays)


def training_events(
    examples: Sequence[Example], labels: Sequence[str], seed: int
) -> dict[str, np.ndarray]:
    """Return the features of the events of each label that has any, and of those of "other"."""
    rng = np.random.default_rng(seed)
    classes = _by_class(examples, labels)
    return {name: rng.permutation(own)[:MOST_OF_A_CLASS] for name, own in classes.items()}


def ranges_of(classes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the arrays that hold the range of each group that has events."""
    ranges = {}
    for group, members in GROUPS.items():
        if own := [classes[name] for name in members if name in classes]:
            low, high = np.percentile(np.vstack(own)[:, :CHECKED], [1, 99], axis=0)
            margin = RANGE_MARGIN * (high - low) + 0.05
            ranges[f"range {group}"] = np.array([low - margin, high + margin])
    return ranges


def _by_class(examples: Sequence[Example], labels: Sequence[str]) -> dict[str, np.ndarray]:
    classes: dict[str, set[tuple[float, ...]]] = {}
    for example in examples:
        rows = np.flatnonzero(example.features[:, 0])
        for event in np.unique(example.features[rows], axis=0):
            frames = (example.features == event).all(axis=1)
            marked = (
                name
                for name in labels
                if name in example.targets and (example.targets[name][frames] == 1).any()
            )
            if name := next(marked, "" if example.targets["cough"][frames].any() else "other"):
                classes.setdefault(name, set()).add(tuple(event[1:].tolist()))
    return {name: np.array(sorted(events)) for name, events in classes.items()}


def create(encoder: bytes | None) -> SymDetector:
    return SymDetector()
