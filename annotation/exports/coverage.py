"""Defines coverage.csv, which tells what was heard and empty from what nobody heard."""

from collections.abc import Iterator
from typing import NamedTuple

from annotation.answers.heard import heard_spans
from annotation.exports.selection import RecordingDetails, Selection
from annotation.exports.table_definition import Table, field, of_recording, of_span
from ingest.audio.spans import Span, without
from ingest.models import Recording

# Where clips overlap, the first of these that applies.
STATES = {
    "withheld": "flagged as private or broken",
    "marked": "heard in full: what is not labelled did not occur",
    "no_cough": "heard, with no cough. Other sounds were not marked",
    "undecided": "may hold a cough, and has no settled fine answer",
    "unheard": "nobody has heard it",
    "silence": "removed as silence, and not heard",
}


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


def is_fully_heard(whole: RecordingDetails) -> bool:
    """Say whether all of a recording but its silence is settled.

    One that was all silence was heard by nobody.
    """
    states = {stretch.state for stretch in stretches(whole)} - {"silence"}
    return bool(states) and states <= {"marked", "no_cough"}


def _every_stretch(selection: Selection) -> Iterator[Stretch]:
    return (stretch for whole in selection.wholes() for stretch in stretches(whole))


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
    ],
)
