"""Decides whether an import's cough labels are single coughs or whole episodes."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from annotation.events.episodes import EPISODE_GAP
from annotation.models import Mark
from ingest.audio.spans import RATE

SINGLE, EPISODES = "single", "episodes"
READINGS = (SINGLE, EPISODES)
LONGEST_SINGLE_COUGH = 6 * RATE // 5
# Most coughs come in runs, and episodes by their definition do not.
LEAST_SHARE_IN_RUNS = 0.25


def count_single_coughs(recordings: Sequence[Sequence[Mark]], reading: str) -> int:
    """Give a count of 1 to each uncounted cough mark that is one cough, and return how many.

    With no `reading`, points are single coughs, and so are brief marks if many come in runs.
    """
    uncounted = [[mark for mark in marks if mark.coughs is None] for marks in recordings]
    marks = [mark for own in uncounted for mark in own]
    if reading == EPISODES:
        return 0
    if reading != SINGLE:
        in_runs = sum(len(_in_runs(own)) for own in uncounted)
        longest = LONGEST_SINGLE_COUGH if in_runs >= LEAST_SHARE_IN_RUNS * len(marks) else 1
        marks = [mark for mark in marks if mark.span.length <= longest]
    for mark in marks:
        mark.coughs, mark.onsets = 1, [mark.start]
    return len(marks)


def _in_runs(marks: Sequence[Mark]) -> set[tuple[int, int]]:
    """Return the brief marks that have another of the same source within an episode's gap."""
    by_source = defaultdict(set)
    for mark in marks:
        if mark.span.length <= LONGEST_SINGLE_COUGH:
            by_source[mark.source].add(mark.span)
    return {
        span
        for spans in by_source.values()
        for pair in pairwise(sorted(spans))
        if -pair[0].overlap(pair[1]) < EPISODE_GAP
        for span in pair
    }
