"""Turns labelled input into traces: what each graph gave, and what was true, moment by moment."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Block
from models_ml.planning.wake_up.graph import Graph
from models_ml.planning.wake_up.hub import MOMENTS_PER_S, Hub

Seconds = Sequence[tuple[float, float]]


class Labelled(NamedTuple):
    """Some input, with the spans that are labelled and the events, on the blocks' clock."""

    blocks: Iterable[Block]
    known: Seconds
    events: Seconds


class Stretch(NamedTuple):
    """Some unbroken input. Only its `known` moments are scored: the rest is there for context."""

    # A row for each graph.
    levels: np.ndarray
    known: np.ndarray
    # A row for each event: its first moment, and the one after its last.
    events: np.ndarray

    @property
    def truth(self) -> np.ndarray:
        return covered(self.events, len(self.known)) & self.known


def covered(spans: np.ndarray, length: int) -> np.ndarray:
    """Say which of some moments lie in any of the spans."""
    starts, ends = (np.bincount(edges, minlength=length + 1) for edges in spans.clip(0, length).T)
    return (starts - ends).cumsum()[:-1] > 0


def runs_of(marked: np.ndarray) -> np.ndarray:
    """Return a row for each run of marked moments: its first, and the one after its last."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def stretches_of(labelled: Labelled, graphs: Sequence[Graph]) -> Iterator[Stretch]:
    """Run the graphs, afresh after each gap."""
    spans = np.array(labelled.known).reshape(-1, 2), np.array(labelled.events).reshape(-1, 2)
    hubs: list[Hub] = []
    start, last = 0.0, None
    for block in labelled.blocks:
        if last is None or not block.follows(last):
            yield from _finished(hubs, start, *spans)
            hubs, start = [Hub(graph) for graph in graphs], block.start
        for hub in hubs:
            hub.feed(block.samples)
        last = block
    yield from _finished(hubs, start, *spans)


def _finished(
    hubs: Sequence[Hub], start: float, known: np.ndarray, events: np.ndarray
) -> Iterator[Stretch]:
    if not hubs:
        return
    levels = np.array([hub.levels() for hub in hubs])
    length = levels.shape[1]
    is_known = covered(_moments(known, start), length)
    inside = _moments(events, start).clip(0, length)
    known_before = np.concatenate([[0], is_known.cumsum()])[inside]
    if is_known.any():
        yield Stretch(levels, is_known, inside[known_before[:, 1] > known_before[:, 0]])


def _moments(spans: np.ndarray, start: float) -> np.ndarray:
    """Round spans to moments. The shortest still has one."""
    moments = np.rint((spans - start) * MOMENTS_PER_S).astype(int)
    moments[:, 1] = np.maximum(moments[:, 1], moments[:, 0] + 1)
    return moments
