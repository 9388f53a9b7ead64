"""The shapes in which later apps give the player its lanes, through `ingest.hooks`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Q, QuerySet

from ingest.audio.spans import Span

LABELS, DETECTIONS, CLIPS = "labels", "detections", "clips"


@dataclass(frozen=True)
class Item:
    """What the player says about one label, detection or clip."""

    name: str
    # A few words on whose sound it is, where it came from, or what became of it.
    detail: str = ""
    # The name of one of the labels' colours.
    colour: str = "grey"
    coughs: int | None = None
    onsets: tuple[int, ...] = ()
    score: float | None = None
    is_cough: bool = False
    url: str = ""


class Lane(NamedTuple):
    """The rows of one lane, each with a `start` and an `end`, and how to describe one."""

    key: str
    rows: QuerySet[Any]
    describe: Callable[[Any], Item]
    # The rows that the overview of the whole recording marks.
    coughs: Q | None = None


class ScoreRun(NamedTuple):
    """A model's scores for the target, one for each `step` samples of a span."""

    span: Span
    step: int
    scores: np.ndarray


class ScoreLane(NamedTuple):
    """The model that last scored a recording, and its scores. They were not always stored."""

    model: str
    threshold: float
    runs_in: Callable[[Span], Iterable[ScoreRun]]
    is_stored: bool
