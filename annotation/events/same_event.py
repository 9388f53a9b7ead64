"""The one definition of when two spans of a recording are the same event.

Each use sets its own limits, and they all stand below. They do not give the same results.
"""

import math
from dataclasses import dataclass

from ingest.audio.spans import RATE, Span

TOLERANCE = RATE // 4
# Two onsets within the first distance can be one cough. Coughs can follow each other that fast, so
# only within the second are they surely one.
ONE_COUGH = TOLERANCE
ONE_COUGH_ACROSS_CLIPS = RATE // 8


@dataclass(frozen=True, slots=True)
class SameEvent:
    """Limits that two spans must all keep to be one event. Distances are in samples."""

    starts_within: float = math.inf
    ends_within: float = math.inf
    # Spans that overlap have a negative gap, so 0 asks for at least one shared sample.
    gap_under: float = math.inf
    # The share of the shorter span that both must cover.
    least_shared: float = 0

    def holds(self, one: Span, other: Span) -> bool:
        """Say whether the two spans are the same event."""
        shared = one.overlap(other)
        return (
            -shared < self.gap_under
            and abs(one.start - other.start) <= self.starts_within
            and abs(one.end - other.end) <= self.ends_within
            and max(shared, 0) >= self.least_shared * min(one.length, other.length)
        )


# Two people's marks of one clip, for agreement, disputes and gold.
BETWEEN_PEOPLE = SameEvent(starts_within=TOLERANCE, ends_within=TOLERANCE)
BETWEEN_PEOPLE_BY_START = SameEvent(starts_within=TOLERANCE)
# Marks from overlapping clips or from imports, which merge into one exported event.
# Mere overlap is not enough: loosely drawn edges would chain two coughs into one.
ACROSS_CLIPS = SameEvent(gap_under=0, least_shared=0.5)
# Whether two people heard the same sound at all, wherever they put its edges.
BY_PRESENCE = SameEvent(gap_under=TOLERANCE)
# A model's detection and a person's episode, in validation.
IN_VALIDATION = BY_PRESENCE
# A model's detection and a person's episode, in cough measures, where the person's alone counts.
IN_MEASURES = SameEvent(gap_under=0)
