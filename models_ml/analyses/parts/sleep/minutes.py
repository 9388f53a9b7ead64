"""Tallies what was heard by the minute, which is all that is kept of a night's audio."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from models_ml.analyses.interface import Value
from models_ml.analyses.parts.sleep.heard import (
    EVENTS,
    FRAMES_A_SECOND,
    LABELS,
    Heard,
    runs_of,
)

# A minute counts if this much of it was heard, so files that abut within seconds are one night.
LEAST_SECONDS = 54
# Sleep is judged from the minutes around each one, which a shorter stretch does not have.
FEWEST_UNBROKEN_MINUTES = 5


@dataclass(frozen=True)
class Minutes:
    """A row for each minute from the start of the audio to its end."""

    origin: float
    # The first and last moment of audio in each.
    bounds: np.ndarray
    # Both hold only in stretches that are long enough. A muted minute is recorded, and not heard.
    is_recorded: np.ndarray
    is_heard: np.ndarray
    # By label, how many seconds of each minute it filled.
    seconds: dict[str, np.ndarray]
    # A row for each event: its start, its end, its place in `EVENTS` and its quality.
    events: np.ndarray

    def __len__(self) -> int:
        return len(self.bounds)

    def value(self, start: int, end: int, metric: str, value: float, quality: float) -> Value:
        """Return a value for the minutes from `start` up to `end`."""
        since, until = self.bounds[start, 0], self.bounds[end - 1, 1]
        return Value(float(since), float(until), metric, float(value), float(quality))

    def events_in(self, wanted: np.ndarray) -> Iterator[Value]:
        """Yield the events that begin in the wanted minutes."""
        rows = np.clip((self.events[:, 0] - self.origin) // 60, 0, len(self) - 1).astype(int)
        for start, end, label, quality in self.events[wanted[rows]]:
            yield Value(float(start), float(end), EVENTS[int(label)], 1, float(quality))


def tally(pieces: Iterable[Heard]) -> Minutes | None:
    """Return the minutes of all that was heard, or None if there was no audio."""
    origin = None
    bounds: dict[int, tuple[float, float]] = {}
    # For each minute, the seconds recorded, the seconds live, and then those of each label.
    sums: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(2 + len(LABELS)))
    events = [np.zeros((0, 4))]
    for heard in pieces:
        origin = heard.start if origin is None else origin
        for minute, since, until in _by_minute(origin, heard.start, heard.end):
            first, last = (round((time - heard.start) * FRAMES_A_SECOND) for time in (since, until))
            sums[minute][:2] += until - since, heard.is_live[first:last].sum() / FRAMES_A_SECOND
            bounds[minute] = bounds.get(minute, (since, until))[0], until
        for sound in heard.sounds:
            for minute, since, until in _by_minute(origin, sound.start, sound.end):
                sums[minute][2 + LABELS.index(sound.label)] += until - since
        rows = [
            (one.start, one.end, EVENTS.index(one.label), one.quality)
            for one in heard.sounds
            if one.label in EVENTS
        ]
        events.append(np.array(rows).reshape(-1, 4))
    if origin is None or not bounds:
        return None
    every = range(max(bounds) + 1)
    recorded, live, *seconds = np.array([sums[minute] for minute in every]).T
    return Minutes(
        origin,
        np.array([bounds.get(one, (origin + 60 * one, origin + 60 * one + 60)) for one in every]),
        _in_long_runs(recorded >= LEAST_SECONDS),
        _in_long_runs(live >= LEAST_SECONDS),
        dict(zip(LABELS, seconds, strict=True)),
        np.concatenate(events),
    )


def _by_minute(origin: float, start: float, end: float) -> Iterator[tuple[int, float, float]]:
    slack = 1e-4
    first = math.floor((start - origin + slack) / 60)
    for minute in range(first, math.ceil((end - origin - slack) / 60)):
        yield minute, max(start, origin + 60 * minute), min(end, origin + 60 * minute + 60)


def _in_long_runs(mask: np.ndarray) -> np.ndarray:
    for start, end in runs_of(mask):
        mask[start:end] = end - start >= FEWEST_UNBROKEN_MINUTES
    return mask
