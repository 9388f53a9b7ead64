"""Makes a mark of a row of labels, or says why the row does not fit its recording."""

from dataclasses import replace

from annotation.events.labels import choice_named
from annotation.events.onsets import clamped_onsets, lies_within
from annotation.formats.rows import LabelRow, shortened
from annotation.models import COUGH, Confidence, Mark, Noise, Source
from ingest.audio.spans import Span, to_samples, to_seconds
from ingest.models import Recording
from studyapp.errors import Refusal

# Decoders differ by a frame or two over where a compressed file ends.
END_SLACK_SECONDS = 0.25


def check_fit(recording: Recording, row: LabelRow) -> None:
    """Refuse a row that cannot be a mark of this recording. Its label is a key by now."""
    length = to_seconds(recording.samples)
    if not 0 <= row.start_s <= row.end_s:
        raise Refusal(f"An event cannot run from {row.start_s} to {row.end_s} s.")
    if row.start_s >= length or row.end_s > length + END_SLACK_SECONDS:
        raise Refusal(
            f"The event ends at {row.end_s} s, but {row.file} is {length:.3f} s long. "
            "Times are seconds from the start of the file."
        )
    if row.coughs and row.label != COUGH:
        raise Refusal(f"Only a cough has a count of coughs, and this is {row.label!r}.")
    for onset in row.onsets_s:
        if not lies_within(onset, row.start_s, row.end_s):
            raise Refusal(f"The onset at {onset} s is outside {row.start_s} to {row.end_s} s.")


def with_plain_details(row: LabelRow) -> LabelRow:
    """Return a row with its details as they are stored, or refuse one that is unknown."""
    if not (row.source or row.confidence or row.noise):
        return row
    return replace(
        row,
        source=choice_named(Source, shortened(row.source), "source"),
        confidence=choice_named(Confidence, shortened(row.confidence), "confidence"),
        noise=choice_named(Noise, shortened(row.noise), "kind of noise"),
    )


def mark_of(recording: Recording, row: LabelRow) -> Mark:
    """Return the unsaved mark for a row that fits, as yet with no label."""
    # A point has no length, and is given none: it is kept as one sample.
    start = min(to_samples(row.start_s), recording.samples - 1)
    end = min(max(to_samples(row.end_s), start + 1), recording.samples)
    onsets = clamped_onsets(map(to_samples, row.onsets_s), Span(start, end))
    coughs = row.coughs if row.label == COUGH else None
    return Mark(
        start=start,
        end=end,
        coughs=len(onsets) or coughs,
        onsets=onsets or ([start] if coughs == 1 else []),
        source=row.source,
        confidence=row.confidence,
        noise=row.noise,
    )
