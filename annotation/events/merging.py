"""Groups the marks from overlapping clips and from imports that are the same episode."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from annotation.events.same_event import ACROSS_CLIPS, BY_PRESENCE, TOLERANCE
from ingest.audio.spans import RATE, Span

CLEAR_OVERLAP = RATE // 4
AT_THE_EDGE = RATE // 20


class MarkInView(NamedTuple):
    """A mark, with who made it and how much of the recording they had before them."""

    span: Span
    label: Hashable
    witness: Hashable
    view: Span
    of_another: bool = False


def episodes(sightings: Sequence[MarkInView]) -> list[list[int]]:
    """Group the marks by episode, and return each group's indices."""
    group = list(range(len(sightings)))

    def root(index: int) -> int:
        while group[index] != index:
            index = group[index]
        return index

    for one, other in _same_episodes(sightings):
        group[root(one)] = root(other)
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


def _same_episodes(sightings: Sequence[MarkInView]) -> list[tuple[int, int]]:
    """Return the pairs of marks that are one episode."""
    pairs = _without_crossed_sources(sightings, _neighbours(sightings))
    # For each mark, how many of each other witness's lie by it.
    rivals: dict[tuple[int, Hashable], int] = defaultdict(int)
    for one, other in pairs:
        rivals[one, sightings[other].witness] += 1
        rivals[other, sightings[one].witness] += 1

    def is_only_candidate(one: int, other: int) -> bool:
        """Two people who heard one sound there, however loosely they drew it, heard the same."""
        mine, theirs = sightings[one], sightings[other]
        shared = mine.span.within(theirs.view), theirs.span.within(mine.view)
        return (
            mine.view != theirs.view
            and rivals[one, theirs.witness] == rivals[other, mine.witness] == 1
            and all(part.length > 0 for part in shared)
            and BY_PRESENCE.holds(*shared)
        )

    return [
        (one, other)
        for one, other in pairs
        if _same_episode(sightings[one], sightings[other]) or is_only_candidate(one, other)
    ]


def _neighbours(sightings: Sequence[MarkInView]) -> list[tuple[int, int]]:
    """Return the pairs of marks of one label, by two witnesses, that touch or nearly do."""
    pairs = []
    unended: list[int] = []
    for index in sorted(range(len(sightings)), key=lambda i: sightings[i].span):
        mark = sightings[index]
        unended = [i for i in unended if sightings[i].span.end + TOLERANCE > mark.span.start]
        pairs += [
            (index, other)
            for other in unended
            if sightings[other].label == mark.label and sightings[other].witness != mark.witness
        ]
        unended.append(index)
    return pairs


def _without_crossed_sources(
    sightings: Sequence[MarkInView], pairs: list[tuple[int, int]]
) -> list[tuple[int, int]]:
    """Keep the participant's sound apart from another's, where a witness marked both.

    Two people who each heard one sound there, and differ over whose it was, heard the same.
    """
    by_witness = defaultdict(list)
    for mark in sightings:
        by_witness[mark.witness, mark.label, mark.of_another].append(mark.span)

    def marked_its_like(witness: Hashable, mark: MarkInView) -> bool:
        own = by_witness[witness, mark.label, mark.of_another]
        return any(span.overlap(mark.span) > 0 for span in own)

    def is_crossed(one: MarkInView, other: MarkInView) -> bool:
        return one.of_another != other.of_another and (
            marked_its_like(one.witness, other) or marked_its_like(other.witness, one)
        )

    return [pair for pair in pairs if not is_crossed(*(sightings[index] for index in pair))]


def _same_episode(one: MarkInView, other: MarkInView) -> bool:
    """Compare two people's marks of one label, within the audio that both had before them."""
    if one.view.overlap(other.view) == 0:
        # A sample of silence only touches its neighbour, so the two parts meet at that edge.
        edge = max(one.view.start, other.view.start)
        return _reaches(one.span, edge) and _reaches(other.span, edge)
    return ACROSS_CLIPS.holds(one.span.within(other.view), other.span.within(one.view))


def _reaches(span: Span, edge: int) -> bool:
    return min(abs(span.start - edge), abs(span.end - edge)) <= AT_THE_EDGE
