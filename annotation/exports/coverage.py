"""Defines coverage.csv, which tells what was heard and empty from what nobody heard."""

from collections.abc import Collection, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from annotation.answers.heard import heard_spans, marked_spans
from annotation.exports.selection import RecordingDetails, Selection
from annotation.exports.table_definition import Column, Table, field, of_recording, of_span
from annotation.models import Label
from ingest.audio.spans import Span, covers, joined, without
from ingest.models import Recording

# Where clips overlap, the first of these that applies.
STATES = {
    "withheld": "flagged as private or broken",
    "marked": "heard in full: a sound of its `labels` that is not labelled did not occur",
    "no_cough": "heard, with no cough. Other sounds were not marked",
    "undecided": "may hold a cough, and has no settled fine answer",
    "unheard": "nobody has heard it",
    "silence": "removed as silence, and not heard",
}
SETTLED = ("marked", "no_cough")


class Stretch(NamedTuple):
    """A part of a recording that is all in one of the STATES."""

    span: Span
    state: str
    recording: Recording


def stretches(whole: RecordingDetails) -> list[Stretch]:
    """Divide a recording into stretches by state, in order. They cover it exactly once."""
    recording = whole.recording
    heard = heard_spans(whole.statuses, recording.samples, is_complete=whole.is_complete)
    by_state = {
        "withheld": heard.withheld,
        "marked": heard.marked,
        "no_cough": heard.no_cough,
        "undecided": heard.undecided,
        "unheard": [segment.span for segment in whole.segments],
        "silence": [Span(0, recording.samples)],
    }
    found: list[Stretch] = []
    for state in STATES:
        free = without(by_state[state], [stretch.span for stretch in found])
        found += [Stretch(span, state, recording) for span in free]
    return sorted(found, key=lambda stretch: stretch.span)


def is_fully_heard(whole: RecordingDetails, labels: Collection[Label] = ()) -> bool:
    """Say whether all of a recording but its silence is settled, and heard for these labels.

    One that was all silence was heard by nobody.
    """
    sound = [stretch for stretch in stretches(whole) if stretch.state != "silence"]
    if not sound or any(stretch.state not in SETTLED for stretch in sound):
        return False
    spans, marked = [stretch.span for stretch in sound], _marked(whole)
    return not any(without(spans, marked.get(label.key, [])) for label in labels)


def _marked(whole: RecordingDetails) -> dict[str, list[Span]]:
    """Return, by label, where people listened for it. Joined, since a long file has thousands."""
    recording = whole.recording
    marked = marked_spans(whole.statuses, recording.samples, whole.imported_labels, whole.target)
    return {label: joined(spans) for label, spans in marked.items()}


class _Row(NamedTuple):
    """A part of a stretch in which people listened for the same labels."""

    span: Span
    state: str
    recording: Recording
    labels: list[str]


def _rows(whole: RecordingDetails) -> Iterator[_Row]:
    marked = _marked(whole)
    edges = sorted({edge for spans in marked.values() for span in spans for edge in span})

    def labels_in(part: tuple[int, int]) -> list[str]:
        return sorted(label for label, spans in marked.items() if covers(spans, part[0]))

    for span, state, recording in stretches(whole):
        if state not in SETTLED:
            yield _Row(span, state, recording, [])
            continue
        inside = [edge for edge in edges if span.start < edge < span.end]
        for labels, same in groupby(pairwise([span.start, *inside, span.end]), labels_in):
            parts = list(same)
            yield _Row(Span(parts[0][0], parts[-1][1]), state, recording, labels)


def _every_stretch(selection: Selection) -> Iterator[_Row]:
    return (row for whole in selection.wholes() for row in _rows(whole))


_FILE, _PARTICIPANT, _RECORDING = of_recording(lambda stretch: stretch.recording)
COVERAGE = Table(
    "coverage",
    "Every moment of every recording, by how well it was heard.",
    _every_stretch,
    [
        _FILE,
        _PARTICIPANT,
        *of_span(lambda stretch: stretch.span),
        field("state", str, f"{', '.join(STATES)}."),
        _RECORDING,
        Column(
            "labels",
            str,
            "The labels that people listened for in it, between spaces.",
            lambda s, row: " ".join(row.labels),
        ),
    ],
)
