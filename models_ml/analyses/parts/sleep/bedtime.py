"""Finds the time in bed: from a recording's start to its stop, or within audio that runs on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from models_ml.analyses.parts.sleep.heard import runs_of
from models_ml.analyses.parts.sleep.minutes import Minutes
from models_ml.analyses.parts.sleep.waking import has_person, has_snoring

# All in minutes.
HOUR, DAY = 60, 24 * 60
LONGEST_START_TO_STOP = 12 * HOUR
LONGEST_FOUND, SHORTEST_FOUND = 14 * HOUR, 2 * HOUR
# Recordings with sleep in them that are no further apart than this belong to one night.
LONGEST_GAP = 5 * HOUR
# People go to bed and get up this much outside the usual night.
LEEWAY = 3 * HOUR
# In audio that runs on, a silence this long is more likely an empty room than a sleeper.
EMPTY_ROOM = 90
NEAR_SNORING = 30
# What a minute adds to the case that a stretch is the night.
SNORING, RESTING, UNHEARD, EMPTY, ACTIVE = 2.0, 1.0, -0.1, -0.5, -2.0


class Bed(NamedTuple):
    start: int
    end: int
    # It was found from the sound, so it begins with sleep, and the time before that is unknown.
    is_found: bool = False


def times_in_bed(
    minutes: Minutes, is_asleep: np.ndarray, usual: Sequence[tuple[float, float]]
) -> list[Bed]:
    """Return the nights in order: one for each 24 hours at most.

    `usual` has the times at which this person is expected to sleep, if anything is known of them.
    """
    is_likely = _is_likely(minutes, usual)
    worth = np.select(
        [~minutes.is_heard, ~is_asleep, has_snoring(minutes)], [UNHEARD, ACTIVE, SNORING], RESTING
    )
    worth[is_asleep & (~is_likely | in_silences(minutes, EMPTY_ROOM))] = EMPTY
    most = max(1, round(len(minutes) / DAY))
    beds = []
    for start, end in _sessions(minutes, is_asleep & is_likely):
        if end - start <= LONGEST_START_TO_STOP and is_likely[start:end].mean() >= 0.75:
            beds.append(Bed(start, end))
        else:
            beds += _rests(worth, start, end, most)
    beds.sort(
        key=lambda bed: (np.maximum(worth[bed.start : bed.end], 0).sum(), bed.end - bed.start)
    )
    return sorted(beds[-most:])


def in_silences(minutes: Minutes, longer_than: int) -> np.ndarray:
    """Say which minutes lie in a long stretch with no sound of a person."""
    found = np.zeros(len(minutes), bool)
    for start, end in runs_of(~has_person(minutes)):
        found[start:end] = minutes.is_heard[start:end].sum() > longer_than
    return found


def _is_likely(minutes: Minutes, usual: Sequence[tuple[float, float]]) -> np.ndarray:
    """Say in which minutes stillness may be sleep: around the usual night, or near snoring."""
    if not usual:
        return np.ones(len(minutes), bool)
    likely = ndimage.maximum_filter1d(has_snoring(minutes), 2 * NEAR_SNORING + 1)
    starts = minutes.bounds[:, 0]
    for since, until in usual:
        likely |= (starts >= since - 60 * LEEWAY) & (starts < until + 60 * LEEWAY)
    return likely


def _sessions(minutes: Minutes, is_asleep: np.ndarray) -> list[tuple[int, int]]:
    """Return the stretches of recording, with those that are parts of one night joined."""
    sessions, in_night = [], np.zeros(len(minutes), bool)
    for start, end in runs_of(minutes.is_recorded, HOUR):
        if is_asleep[start:end].any():
            in_night[start:end] = True
        else:
            sessions.append((start, end))
    return sessions + runs_of(in_night, LONGEST_GAP)


def _rests(worth: np.ndarray, start: int, end: int, most: int) -> list[Bed]:
    """Return the stretches with the best case for being a night, each the best of what is left."""
    worth, rests = worth[start:end].copy(), []
    for _ in range(most):
        totals = np.r_[0, np.cumsum(worth)]
        last = int(np.argmax(totals - np.minimum.accumulate(totals)))
        first = int(np.argmin(totals[: last + 1]))
        if SHORTEST_FOUND <= last - first <= LONGEST_FOUND:
            rests.append(Bed(start + first, start + last, is_found=True))
        worth[first:last] = -DAY
    return rests
