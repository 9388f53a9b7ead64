"""Works out the single coughs of an event that several clips or imports marked."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from annotation.events.matching import paired_onsets
from annotation.events.merging import AT_THE_EDGE, MarkInView
from annotation.events.same_event import ONE_COUGH, ONE_COUGH_ACROSS_CLIPS
from ingest.audio.spans import RATE, Span, covers, hull, without

# So near its start, a clip may hold only the tail of a cough, which is easily taken for an onset.
MAY_BE_A_TAIL = RATE // 4
# More than one mark can hold, so that a day of coughing is not searched for each.
RECENT_ONSETS = 400
# Clients and files round to milliseconds, so a time can land this far outside its own span.
ROUNDING_SECONDS = 0.001


class Count(NamedTuple):
    """How many single coughs an event holds, and where each begins.

    `coughs` is None if nobody counted. A file can give a number without the onsets.
    """

    coughs: int | None = None
    onsets: tuple[int, ...] = ()


@dataclass
class CountedMark:
    """One of the marks of an event, with its count."""

    sighting: MarkInView
    count: Count
    is_ruling: bool = False


@dataclass
class _Witness:
    """One answer's or import's part in an event."""

    span: Span
    view: Span
    onsets: list[int]
    is_ruling: bool
    order: int

    def standing_at(self, at: int) -> tuple[bool, bool, int, int]:
        """Return how far to believe it at a sample: more, the more it heard on both sides."""
        heard_the_start = self.view.start == 0 or at - self.view.start >= MAY_BE_A_TAIL
        margin = min(at - self.view.start, self.view.end - at)
        return heard_the_start, self.is_ruling and margin >= 0, margin, self.order

    def speaks_for(self, at: int) -> bool:
        return self.span.start - AT_THE_EDGE <= at <= self.span.end + AT_THE_EDGE


def lies_within(onset_s: float, start_s: float, end_s: float) -> bool:
    """Say whether an onset is inside its event, but for rounding."""
    return start_s - ROUNDING_SECONDS <= onset_s <= end_s + ROUNDING_SECONDS


def clamped_onsets(onsets: Iterable[int], event: Span) -> list[int]:
    """Return onsets in order and once each, with any that rounding put outside moved inside."""
    return sorted({min(max(onset, event.start), event.end - 1) for onset in onsets})


def merged_count(marks: Sequence[CountedMark]) -> Count:
    """Return an event's count, from its marks in the order that they were made.

    It is empty unless those who counted heard the whole event between them.
    """
    by_witness = defaultdict(list)
    for mark in marks:
        by_witness[mark.sighting.witness].append(mark)
    whole = hull(mark.sighting.span for mark in marks)
    witnesses = [
        _Witness(
            hull(mark.sighting.span for mark in own),
            own[0].sighting.view,
            sorted(onset for mark in own for onset in mark.count.onsets),
            own[0].is_ruling,
            order,
        )
        for order, own in enumerate(by_witness.values())
        if all(mark.count.coughs == len(mark.count.onsets) for mark in own)
    ]
    if not without([whole], [witness.view for witness in witnesses]):
        onsets = _believed_onsets(witnesses)
        return Count(len(onsets), onsets)
    for own in reversed(by_witness.values()):
        numbers = [mark.count.coughs or 0 for mark in own]
        if all(numbers) and not without([whole], [own[0].sighting.view]):
            return Count(sum(numbers))
    return Count()


def each_onset_once(counts: Sequence[Count]) -> list[Count]:
    """Drop each onset that an earlier event already has, from events in order of time.

    Marks that share a cough are not always close enough in span to be one event.
    """
    seen: list[int] = []
    result = []
    for count in counts:
        repeated = paired_onsets(count.onsets, seen[-RECENT_ONSETS:], ONE_COUGH_ACROSS_CLIPS)
        own = tuple(at for place, at in enumerate(count.onsets) if place not in repeated)
        result.append(Count(len(own), own) if repeated else count)
        seen += own
    return result


def same_coughs(ones: list[int], others: list[int]) -> dict[int, int]:
    """Pair onsets by their places: the close ones first, lest a fast run slip along by one."""
    pairs = paired_onsets(ones, others, ONE_COUGH_ACROSS_CLIPS)
    left = sorted(set(range(len(ones))) - pairs.keys())
    free = sorted(set(range(len(others))) - set(pairs.values()))
    looser = paired_onsets([ones[at] for at in left], [others[at] for at in free], ONE_COUGH)
    return pairs | {left[one]: free[other] for one, other in looser.items()}


def _paired_in_order(
    witness: _Witness, coughs: list[list[tuple[_Witness, int]]], paired: dict[int, int]
) -> dict[int, int]:
    """Pair the onsets that are left, if two witnesses heard equally many in the audio they share.

    Otherwise one cough, ticked a little apart in two clips, would count as two.
    """
    views = [earlier.view for cough in coughs for earlier, _ in cough]
    mine = [
        (at, place)
        for place, at in enumerate(witness.onsets)
        if place not in paired and covers(views, at)
    ]
    theirs = sorted(
        (cough[0][1], place)
        for place, cough in enumerate(coughs)
        if place not in paired.values() and covers([witness.view], cough[0][1])
    )
    if len(mine) != len(theirs):
        return {}
    return {
        place: other_place
        for (at, place), (other_at, other_place) in zip(mine, theirs, strict=True)
        if abs(at - other_at) <= 2 * ONE_COUGH
    }


def _believed_onsets(witnesses: list[_Witness]) -> tuple[int, ...]:
    """Keep each onset once. Where witnesses differ, believe the one who was best placed."""
    # For each cough, who put it where.
    coughs: list[list[tuple[_Witness, int]]] = []
    for witness in witnesses:
        known = [cough[0][1] for cough in coughs]
        pairs = same_coughs(witness.onsets, known)
        pairs |= _paired_in_order(witness, coughs, pairs)
        for place, onset in enumerate(witness.onsets):
            if place in pairs:
                coughs[pairs[place]].append((witness, onset))
            else:
                coughs.append([(witness, onset)])
    believed = set()
    for cough in coughs:
        at = sum(onset for _, onset in cough) // len(cough)
        best, onset = max(cough, key=lambda said: said[0].standing_at(at))
        others = (one for one in witnesses if one.speaks_for(at))
        if all(other.standing_at(at) <= best.standing_at(at) for other in others):
            believed.add(onset)
    return tuple(sorted(believed))
