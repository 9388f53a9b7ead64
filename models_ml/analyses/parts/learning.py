"""What an analysis declares so that a study can train it on reference values or labels."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from ingest.adherence.intervals import Interval

if TYPE_CHECKING:
    from models_ml.analyses.interface import Block

# With fewer people, a fold would learn from one person alone.
FEWEST_PEOPLE = 3
# To be one of those, in learning from labels.
FEWEST_MARKS = 5
MOST_FOLDS = 5

Arrays = dict[str, np.ndarray]
Item = TypeVar("Item")


class Examples(NamedTuple):
    """One person's windows of input in order of time, with the reference value at each end."""

    windows: np.ndarray
    targets: np.ndarray
    ends: np.ndarray


class Trained(NamedTuple):
    """The outcome of training. It has no models unless they beat what they would replace."""

    # What the analysis's page shows. For reference values, `held_out.report_of` gives it.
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


class Mark(NamedTuple):
    """A sound that somebody marked. Its food is empty if they named none."""

    start: float
    end: float
    food: str = ""


class Stretch(NamedTuple):
    """A few minutes of labelled audio. Its marks can reach beyond it, or lie beside it."""

    start: float
    end: float
    read: Callable[[], Iterable["Block"]]
    marks: Sequence[Mark]
    # Sounds with other labels.
    others: Sequence[Interval] = ()
    # Where a sound that is not marked did not occur.
    complete: Sequence[Interval] = ()
    # Where nobody can say, such as at a disputed mark.
    unsure: Sequence[Interval] = ()
    # How many stretches like it it stands for, where there were too many to read.
    weight: float = 1


class Labelled(NamedTuple):
    """One person's labelled audio, and their piezo readings with the times of each food."""

    stretches: Sequence[Stretch]
    foods: Sequence[Mark] = ()
    read_piezo: Callable[[], Iterable["Block"]] = tuple


class LabelLearning(NamedTuple):
    """How an analysis learns to find one sound, such as "bite", and to name its food."""

    sound: str
    train: Callable[[Mapping[int, Labelled], Callable[[str], None]], Trained]
    # Without a model, the analysis gives no value.
    is_needed: bool = False


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """Return all the items, or as many as are allowed, evenly spread and in order."""
    places = np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)
    return [items[place] for place in places]


def folds_of(people: Sequence[int]) -> dict[int, int]:
    """Give each person a fold: one of their own, until there are more people than folds."""
    return {person: place % MOST_FOLDS for place, person in enumerate(sorted(people))}


def quality_of(predicted_error: np.ndarray) -> np.ndarray:
    """Turn predicted errors into qualities, so that a quality gate is a threshold on the error."""
    return 1 / (1 + predicted_error)


def error_allowed_by(gate: float) -> float | None:
    """Return the largest predicted error that passes a quality gate, or None if all do."""
    return 1 / gate - 1 if gate else None
