"""What a detector provides.

A recording is a row of frames. Frame i stands for the samples from i * hop up to (i + 1) * hop,
though its features may draw on the audio around them.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

UNKNOWN = -1


@dataclass
class Example:
    """A labelled clip."""

    clip: int
    participant: int
    cough: bool
    features: np.ndarray
    # For each label, a value a frame: 1 inside an event, 0 clear of any, or UNKNOWN.
    targets: dict[str, np.ndarray]

    def holds(self, label: str) -> bool | None:
        """None when that is not known."""
        if label == "cough":
            return self.cough
        targets = self.targets.get(label)
        if targets is None:
            return None
        return True if (targets == 1).any() else None if targets.any() else False


class Model(Protocol):
    labels: list[str]

    def scores(self, features: np.ndarray) -> np.ndarray:
        """From 0 to 1: a row for each frame, a column for each label. Cough comes first."""

    def arrays(self) -> dict[str, np.ndarray]:
        """All that `Detector.load` needs."""


class Starter(NamedTuple):
    """A model that works before there are any labels."""

    model: Model
    threshold: float


class Detector(Protocol):
    name: str
    hop: int
    # Stored features are filed under this. It changes whenever they would.
    features_key: str
    settings: dict[str, object]
    learns_other_labels: bool

    @property
    def starter(self) -> Starter | None: ...

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        """A float16 row for each frame, from blocks of 16-bit samples."""

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> Model:
        """`labels` begins with cough."""

    def load(self, arrays: Mapping[str, np.ndarray]) -> Model: ...
