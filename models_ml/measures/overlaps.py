"""Gives each moment that several recordings share to one of them, so that it counts once."""

from collections.abc import Iterable, Sequence

from annotation.events.episodes import EPISODE_GAP
from ingest.audio.spans import RATE, Span, common, joined, without
from models_ml.measures.countable import CountableRecording


def owned_spans(recordings: Sequence[CountableRecording]) -> list[list[Span]]:
    """Return the stretches that count, for each of some recordings in order of their starts.

    A shared moment goes to the recording in which people marked a cough there, or else to one in
    which they heard it, or else to the earliest.
    """
    others_by: list[list[int]] = [[] for _ in recordings]
    unended: list[int] = []
    for index, recording in enumerate(recordings):
        unended = [other for other in unended if recordings[other].end > recording.start]
        for other in unended:
            others_by[index].append(other)
            others_by[other].append(index)
        unended.append(index)
    return [
        _owned(recordings, index, others) if others else recordings[index].usable()
        for index, others in enumerate(others_by)
    ]


def _owned(recordings: Sequence[CountableRecording], index: int, others: list[int]) -> list[Span]:
    own = recordings[index]
    claims = sorted(
        (strength, which, _moved(spans, recordings[which].start - own.start))
        for which in (index, *others)
        for strength, spans in enumerate(_claims(recordings[which]))
    )
    owned: list[Span] = []
    taken: list[Span] = []
    for _, which, spans in claims:
        if which == index:
            owned += without(spans, taken)
        else:
            taken += spans
    return joined(owned)


def _claims(recording: CountableRecording) -> tuple[list[Span], list[Span], list[Span]]:
    """Return what a recording can count, the strongest claim first."""
    usable = recording.usable()
    # With some room, since two devices' clocks never quite agree.
    marked = (
        Span(one.span.start - EPISODE_GAP, one.span.end + EPISODE_GAP) for one in recording.labels
    )
    return common(usable, marked), common(usable, recording.heard), usable


def _moved(spans: Iterable[Span], seconds: float) -> list[Span]:
    by = round(seconds * RATE)
    return [Span(start + by, end + by) for start, end in spans]
