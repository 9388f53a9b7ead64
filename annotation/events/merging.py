"""Groups the marks from overlapping clips and from imports that are the same episode."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from annotation.events.same_event import ACROSS_CLIPS
from ingest.audio.spans import RATE, Span

CLEAR_OVERLAP = RATE // 4
AT_THE_EDGE = RATE // 20


class MarkInView(NamedTuple):
    """A mark, with who made it and how much of the recording they had before them."""

    span: Span
    label: Hashable
    witness: Hashable
    view: Span


def episodes(sightings: Sequence[MarkInView]) -> list[list[int]]:
    """Group the marks by episode, and return each group's indices."""
    group = list(range(len(sightings)))

    def root(index: int) -> int:
        while group[index] != index:
            index = group[index]
        return index

    unended: list[int] = []
    for index in sorted(group, key=lambda i: sightings[i].span):
        sighting = sightings[index]
        unended = [
            other
            for other in unended
            if sightings[other].span.end + 2 * AT_THE_EDGE >= sighting.span.start
        ]
        for other in unended:
            if _same_episode(sighting, sightings[other]):
                group[root(index)] = root(other)
        unended.append(index)
    members: dict[int, list[int]] = {}
    for index in range(len(sightings)):
        members.setdefault(root(index), []).append(index)
    return list(members.values())


def holds_event(clip: Span, events: Iterable[Span]) -> bool | None:
    """Say whether a clip holds any of the events.

    It is None when an event only grazes the clip, which then teaches and tests nothing.
    """
    overlaps = [(clip.overlap(event), event.length) for event in events]
    if any(shared >= min(CLEAR_OVERLAP, length / 2) for shared, length in overlaps):
        return True
    return None if any(shared > 0 for shared, _ in overlaps) else False


def _same_episode(one: MarkInView, other: MarkInView) -> bool:
    """Compare two people's marks of one label, within the audio that both had before them."""
    if one.label != other.label or one.witness == other.witness:
        return False
    if one.view.overlap(other.view) == 0:
        # A sample of silence only touches its neighbour, so the two parts meet at that edge.
        edge = max(one.view.start, other.view.start)
        return _reaches(one.span, edge) and _reaches(other.span, edge)
    return ACROSS_CLIPS.holds(one.span.within(other.view), other.span.within(one.view))


def _reaches(span: Span, edge: int) -> bool:
    return min(abs(span.start - edge), abs(span.end - edge)) <= AT_THE_EDGE
