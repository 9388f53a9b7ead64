"""Works out each excerpt's chance of having been heard, from the draws that were made.

An excerpt's key is uniform from 0 to 1 / weight, and a draw takes the lowest keys in its reach. So
the chance is the weight times the length of keys that were drawn and answered. That is
min(1, frontier × weight) when every draw was answered, and 0 for audio that no draw has reached.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ingest.adherence.intervals import union

# Above every key: the frontier of a draw that took all that there was.
LAST_KEY = 1e6

KeyRange = tuple[float, float]


@dataclass
class DrawnKeys:
    """One draw: how far it went, over which lists of excerpts, and what of it has no answer."""

    frontier: float
    newest_list: int
    participant: int | None = None
    since: float = -math.inf
    until: float = math.inf
    unanswered: list[KeyRange] = field(default_factory=list)


@dataclass
class Lists:
    """Arrays with an item for each recording's list: its id, its participant, its Unix start."""

    ids: np.ndarray
    participants: np.ndarray
    starts: np.ndarray

    def reached_by(self, draw: DrawnKeys) -> np.ndarray:
        reached = self.ids <= draw.newest_list
        if draw.participant is not None:
            reached &= self.participants == draw.participant
            reached &= (draw.since <= self.starts) & (self.starts < draw.until)
        return reached


def key_ranges(keys: Sequence[float], places: int) -> list[KeyRange]:
    """Return the keys that each excerpt of a draw stands for. The last ends at its frontier.

    `keys` are those still to be heard, in order, and the draw takes the first `places` of them.
    """
    ends = [*keys[1 : places + 1], LAST_KEY][: min(places, len(keys))]
    return list(zip([0, *ends], ends, strict=False))


def frontiers_of(draws: Iterable[DrawnKeys], lists: Lists) -> np.ndarray:
    """Return the key up to which each list has been drawn."""
    frontiers = np.zeros(len(lists.ids))
    for draw in draws:
        frontiers[lists.reached_by(draw) & (frontiers < draw.frontier)] = draw.frontier
    return frontiers


def chances(
    draws: Iterable[DrawnKeys], lists: Lists, list_of: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Return the chance of each excerpt, given its weight and its place in `lists`."""
    frontiers = np.zeros(len(lists.ids))
    highest_keys = 1 / weights
    unanswered = np.zeros(len(weights))
    for draw in draws:
        advanced = lists.reached_by(draw) & (frontiers < draw.frontier)
        if draw.unanswered and advanced.any():
            own = np.flatnonzero(advanced[list_of])
            before, highest = frontiers[list_of[own]], highest_keys[own]
            for start, end in union(draw.unanswered):
                unanswered[own] += (np.minimum(end, highest) - np.maximum(start, before)).clip(0)
        frontiers[advanced] = draw.frontier
    heard_keys = np.minimum(frontiers[list_of], highest_keys) - unanswered
    # Rounded, so that what is certain or impossible is exactly so.
    return (weights * heard_keys).round(12).clip(0, 1)
