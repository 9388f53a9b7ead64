"""Gives each moment that several recordings share to one of them, so that it counts once."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from ingest.audio.spans import RATE, Span, common, covers, joined, without
from models_ml.measures.countable import CountableRecording
from models_ml.measures.nearby import Nearby

# Two devices' clocks never quite agree, so one sound can lie this far apart in their recordings.
CLOCKS_DIFFER_BY = 10 * RATE
MARKED, HEARD, USABLE = range(3)


class _Claim(NamedTuple):
    """Audio that a recording could count. Claims sort with the strongest first."""

    ground: int
    minus_episodes: int
    recording: int
    spans: list[Span]


def owned_spans(recordings: Sequence[CountableRecording]) -> list[list[Span]]:
    """Return the stretches that count, for each of some recordings in order of their starts.

    A shared moment goes to the recording in which people marked the most episodes around it, or
    else to one in which they heard it. Failing that it goes to the one in which the model found
    the most, since the other may have been left behind, and of equals to the earliest.
    """
    others_by = _overlapping(recordings)
    claims = [list(_claims(recordings, index, others)) for index, others in enumerate(others_by)]
    return [
        _owned(recordings, index, [claim for one in (index, *others) for claim in claims[one]])
        if others
        else recordings[index].usable()
        for index, others in enumerate(others_by)
    ]


def _overlapping(recordings: Sequence[CountableRecording]) -> list[list[int]]:
    """Return, for each recording, the places of those that share time with it."""
    others_by: list[list[int]] = [[] for _ in recordings]
    unended: list[int] = []
    for index, recording in enumerate(recordings):
        unended = [other for other in unended if recordings[other].end > recording.start]
        for other in unended:
            others_by[index].append(other)
            others_by[other].append(index)
        unended.append(index)
    return others_by


def _claims(
    recordings: Sequence[CountableRecording], index: int, others: list[int]
) -> Iterator[_Claim]:
    if not others:
        return
    own = recordings[index]
    usable = own.usable()
    theirs = (_moved(recordings[one].usable(), recordings[one], own) for one in others)
    shared = common(usable, chain.from_iterable(theirs))
    marked = [one.span for one in own.labels if covers(shared, one.span.start)]
    around = (Span(start - CLOCKS_DIFFER_BY, end + CLOCKS_DIFFER_BY) for start, end in marked)
    nearby = Nearby((span, span) for span in marked)
    for run in joined(around):
        episodes = len(nearby.overlapping(run))
        yield _Claim(MARKED, -episodes, index, common(usable, [run]))
    detected = sum(covers(shared, span.start) for span in own.detections)
    yield _Claim(HEARD, -detected, index, common(usable, own.heard))
    yield _Claim(USABLE, -detected, index, usable)


def _owned(
    recordings: Sequence[CountableRecording], index: int, claims: list[_Claim]
) -> list[Span]:
    owned: list[Span] = []
    taken: list[Span] = []
    for claim in sorted(claims):
        if claim.recording == index:
            owned += without(claim.spans, taken)
        else:
            taken += _moved(claim.spans, recordings[claim.recording], recordings[index])
    return joined(owned)


def _moved(spans: Iterable[Span], of: CountableRecording, to: CountableRecording) -> list[Span]:
    """Return one recording's spans in the samples of another."""
    by = round((of.start - to.start) * RATE)
    return [Span(start + by, end + by) for start, end in spans]
