"""Reads a folder of recordings whose heart sounds are marked in its truth.csv."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Input
from models_ml.analyses.parts.heart import RATE
from models_ml.analyses.parts.heart.network import NOISE, UNKNOWN
from models_ml.analyses.parts.heart.semi_markov import S1, S2
from models_ml.analyses.parts.loose_files import blocks_of
from models_ml.analyses.parts.truth_table import TABLE, truth_rows
from studyapp.errors import Refusal
from studyapp.tables.reading import Row

LABELS = {"s1": S1, "s2": S2, "noise": NOISE}
# Past these, a sound was left unmarked, and the gap is not one systole or one diastole.
LONGEST_GAP_S = {S1: 0.6, S2: 2.0}
LONGEST_SOUND_S, OVERRUN_S, SHORTEST_RECORDING_S = 0.5, 0.1, 2


class Mark(NamedTuple):
    start_s: float
    end_s: float
    state: int


class Marked(NamedTuple):
    """A recording at `RATE`, and its marks in order of time."""

    name: str
    samples: np.ndarray
    marks: list[Mark]

    def spans(self, state: int) -> np.ndarray:
        return np.array([mark[:2] for mark in self.marks if mark.state == state]).reshape(-1, 2)

    def targets(self, times: np.ndarray) -> np.ndarray:
        """Return the state at each of some rising times, or NOISE, or UNKNOWN."""
        gaps = [
            Mark(one.end_s, later.start_s, one.state + 1)
            for one, later in pairwise(self.marks)
            if {one.state, later.state} == {S1, S2}
            and later.start_s - one.end_s <= LONGEST_GAP_S[one.state]
        ]
        targets = np.full(len(times), UNKNOWN, np.int8)
        for start, end, state in gaps + sorted(self.marks, key=lambda mark: mark.state):
            targets[slice(*np.searchsorted(times, [start, end]))] = state
        return targets


def marked_recordings(folder: Path, split: str = "train") -> Iterator[Marked]:
    """Yield the recordings of one split by name, or all if the table has no `split` column."""
    marks: dict[str, list[Mark]] = defaultdict(list)
    for row in truth_rows(folder, split):
        try:
            marks[row["file"]].append(_mark(row))
        except Refusal as cause:
            raise Refusal(f"{TABLE}, row {row.number}: {cause}") from None
    for name in sorted(marks):
        samples = _samples(folder, name)
        seconds, last = len(samples) / RATE, max(mark.end_s for mark in marks[name])
        if last > seconds + OVERRUN_S:
            raise Refusal(f"{name} is {seconds:.1f} s long, but {TABLE} marks it up to {last:g} s.")
        yield Marked(name, samples, sorted(marks[name]))


def _mark(row: Row) -> Mark:
    start, end, label = row.decimal("start_s"), row.decimal("end_s"), row["label"].casefold()
    if not row["file"]:
        raise Refusal("it names no file.")
    if label not in LABELS:
        raise Refusal(f"the label is {row['label']!r}. Use {', '.join(LABELS)}.")
    if not 0 <= start <= end:
        raise Refusal("start_s must be 0 or more, and end_s must not be before it.")
    if label != "noise" and end - start > LONGEST_SOUND_S:
        raise Refusal(f"a heart sound cannot last {end - start:g} s. Give times in seconds.")
    return Mark(start, end, LABELS[label])


def _samples(folder: Path, name: str) -> np.ndarray:
    try:
        blocks = list(blocks_of(folder / name, Input("audio", RATE), []))
    except OSError as error:
        raise Refusal(f"Cannot read {name}, which {TABLE} lists: {error.strerror}.") from None
    except Refusal as cause:
        raise Refusal(f"{name}: {cause}") from None
    if not blocks or blocks[-1].end < SHORTEST_RECORDING_S:
        raise Refusal(f"{name} is under {SHORTEST_RECORDING_S} s long. Take it out of {TABLE}.")
    return np.concatenate([block.samples for block in blocks])
