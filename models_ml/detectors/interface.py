"""What a detector provides.

A recording is a row of frames. Frame i stands for the samples from i * hop up to (i + 1) * hop,
though its features may draw on the audio around them.

A model's target is the sound that its study looks for, and the first of its labels.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from models_ml.detectors import only_for_coughs
from studyapp.targets import COUGH

UNKNOWN = -1


@dataclass
class Example:
    """A labelled clip."""

    clip: int
    participant: int
    # It holds the target, whichever sound that is.
    cough: bool
    features: np.ndarray
    # For each label, a value a frame: 1 inside an event, 0 clear of any, or UNKNOWN.
    targets: dict[str, np.ndarray]
    # Every event of the target in it was marked as somebody else's.
    of_another: bool = False
    # Reads its 16-bit samples, for a detector that makes variants of them.
    audio: Callable[[], np.ndarray] = lambda: np.zeros(1, np.int16)
    # The label that `cough` speaks of.
    target: str = COUGH

    def holds(self, label: str) -> bool | None:
        """Say whether the clip holds an event of this label, or None if that is not known."""
        if label == self.target:
            return self.cough
        targets = self.targets.get(label)
        if targets is None:
            return None
        if (targets == 1).any():
            return True
        return None if (targets == UNKNOWN).any() else False


class Rows(Protocol):
    """A recording's features, in an array or in a file. A slice of frames gives an array."""

    def __len__(self) -> int: ...

    def __getitem__(self, frames: slice, /) -> np.ndarray: ...


class FeatureStream(NamedTuple):
    """Computes features as audio arrives. Each function returns the rows that became ready."""

    feed: Callable[[np.ndarray], list[np.ndarray]]
    finish: Callable[[], list[np.ndarray]]


class Model(Protocol):
    """What a detector's `fit` returns."""

    labels: list[str]

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Return scores from 0 to 1: a row a frame, and a column a label, the target first."""

    def arrays(self) -> dict[str, np.ndarray]:
        """Return all that `Detector.load` needs."""


def clip_scores(model: Model, features: np.ndarray) -> np.ndarray:
    """Return a clip's score for each label: the highest of its frames.

    A model that judges clips whole has a method of this name, which is used instead.
    """
    own = getattr(model, "clip_scores", None)
    return own(features) if own else model.scores(features).max(axis=0)


class Starter(NamedTuple):
    """A model that works before there are any labels."""

    model: Model
    threshold: float


class Detector(ABC):
    """A method of finding sounds: it computes features, and fits and loads models of them."""

    name: str
    hop: int
    # Stored features are filed under this. It changes whenever they would.
    features_key: str
    # Kept with each model. With a front_end among them, the model can be downloaded.
    settings: dict[str, Any]
    starter: Starter | None = None
    # The starter's threshold for each label that it reports besides cough.
    other_starter_thresholds: Mapping[str, float] = {}
    # Six more columns then follow its features: motion at each frame, NaN where there is none.
    uses_motion = False
    # A frame's scores need only its own row. A long recording is then scored a piece at a time.
    scores_each_frame_alone = False
    # It is then spared the learning curve, which trains it fifteen more times.
    is_slow = False
    # The counter then moves its detections' edges to the sound's. Published ones keep their own.
    takes_exact_edges = False
    # Its scores hold up through the whole of a lasting sound, so an episode ends at the threshold.
    # That is then chosen on frames, and not on the peaks of clips.
    has_steady_scores = False
    # Its scores are then probabilities. A frame is ambiguous if neither the target nor its absence
    # is this likely, and a clip with such a frame is heard before the others.
    confident_from: float | None = None
    # It then takes its target from `labels[0]`, and never assumes that it is cough.
    learns_any_target = False
    target = COUGH

    def aim_at(self, target: str) -> None:
        """Set the label that it is to find, or refuse. Only coughs have a starter."""
        if target == COUGH:
            return
        if not self.learns_any_target:
            raise only_for_coughs(self.name, target)
        self.target, self.starter = target, None

    @property
    def starter_thresholds(self) -> dict[str, float]:
        """The threshold of each label that the starter reports. Empty if there is no starter."""
        if self.starter is None:
            return {}
        return {COUGH: self.starter.threshold, **self.other_starter_thresholds}

    def learns(self, label: str) -> bool:
        """Say whether it can learn this label besides its target."""
        return False

    @abstractmethod
    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        """Return a float16 row for each frame, from blocks of 16-bit samples."""

    def feature_stream(self) -> FeatureStream | None:
        """Return a stream of the same features, if they can be computed a piece at a time."""
        return None

    @abstractmethod
    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> Model:
        """Train a model. `labels` begins with the target, and so do the model's."""

    @abstractmethod
    def load(self, arrays: Mapping[str, np.ndarray]) -> Model: ...
