"""Decides whether an import's cough labels are single coughs or whole episodes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from annotation.events.episodes import EPISODE_GAP
from annotation.models import Mark
from ingest.audio.spans import RATE

SINGLE, EPISODES = "single", "episodes"
READINGS = (SINGLE, EPISODES)
LONGEST_SINGLE_COUGH = 6 * RATE // 5
# Most coughs come in runs, and episodes by their definition do not.
LEAST_SHARE_IN_RUNS = 0.25


@dataclass
class RunTally:
    """Of an import's cough marks with no count, how many there are, and how many come in runs."""

    uncounted: int = 0
    in_runs: int = 0
    # The pause that ends an episode in the study, in samples.
    gap: int = EPISODE_GAP

    def add(self, marks: Sequence[Mark]) -> None:
        """Add one recording's cough marks."""
        uncounted = [mark for mark in marks if mark.coughs is None]
        self.uncounted += len(uncounted)
        # Marks that are apart by either rule may be whole episodes, which must not count as 1.
        self.in_runs += len(_in_runs(uncounted, min(self.gap, EPISODE_GAP)))

    def longest_single_cough(self, reading: str) -> float:
        """Return the length in samples up to which a mark with no count is one cough.

        With no `reading`, points are single coughs, and so are brief marks if many come in runs.
        """
        if reading:
            return math.inf if reading == SINGLE else 0
        return LONGEST_SINGLE_COUGH if self.in_runs >= LEAST_SHARE_IN_RUNS * self.uncounted else 1


def count_single_coughs(marks: Sequence[Mark], longest: float) -> int:
    """Give a count of 1 to each uncounted cough mark that is one cough, and return how many."""
    single = [mark for mark in marks if mark.coughs is None and mark.span.length <= longest]
    for mark in single:
        mark.coughs, mark.onsets = 1, [mark.start]
    return len(single)


def _in_runs(marks: Sequence[Mark], gap: int) -> set[tuple[int, int]]:
    """Return the brief marks that have another of the same source within an episode's gap."""
    by_source = defaultdict(set)
    for mark in marks:
        if mark.span.length <= LONGEST_SINGLE_COUGH:
            by_source[mark.source].add(mark.span)
    return {
        span
        for spans in by_source.values()
        for pair in pairwise(sorted(spans))
        if -pair[0].overlap(pair[1]) < gap
        for span in pair
    }
