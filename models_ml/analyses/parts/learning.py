"""What an analysis declares so that a study can train it on the lab's own reference values."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

# With fewer people, a fold would learn from one person alone.
FEWEST_PEOPLE = 3
MOST_FOLDS = 5

Arrays = dict[str, np.ndarray]


class Examples(NamedTuple):
    """One person's windows of input in order of time, with the reference value at each end."""

    windows: np.ndarray
    targets: np.ndarray
    ends: np.ndarray


class Trained(NamedTuple):
    """The outcome of training. It has no models unless they beat what they would replace."""

    # What `held_out.report_of` gives.
    report: dict[str, Any]
    # One for each fold, which never saw that fold's people, and last the one that saw everybody.
    models: Sequence[Arrays]
    fold_of: Mapping[int, int]


class Learning(NamedTuple):
    """How an analysis learns one of its metrics."""

    metric: str
    window_s: int
    # The least time from one training window to the next.
    hop_s: int
    # Reference values outside these are an instrument's faults, and are not learned from.
    plausible: tuple[float, float]
    # Of one person, and of the whole study. The second bounds the memory and time of training.
    fewest_windows: int
    most_windows: int
    # Takes each person's examples by their id, and a function that reports progress.
    train: Callable[[Mapping[int, Examples], Callable[[str], None]], Trained]


def folds_of(people: Sequence[int]) -> dict[int, int]:
    """Give each person a fold: one of their own, until there are more people than folds."""
    return {person: place % MOST_FOLDS for place, person in enumerate(sorted(people))}


def quality_of(predicted_error: np.ndarray) -> np.ndarray:
    """Turn predicted errors into qualities, so that a quality gate is a threshold on the error."""
    return 1 / (1 + predicted_error)


def error_allowed_by(gate: float) -> float | None:
    """Return the largest predicted error that passes a quality gate, or None if all do."""
    return 1 / gate - 1 if gate else None
