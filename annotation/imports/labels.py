"""Checks and stores imported labels. Every row is checked before any is stored."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from django.db import transaction

from annotation.answers.settling import settle_import
from annotation.events.event_counts import latest_of_each
from annotation.events.labels import add_label, by_spelling, choice_named, key_of
from annotation.events.onsets import clamped_onsets, lies_within
from annotation.events.rebuilding import imported_marks
from annotation.formats.onsets import ONSET_LABEL, with_points_attached
from annotation.formats.rows import LabelRow
from annotation.imports.matching import RecordingFinder
from annotation.imports.single_coughs import EPISODES, count_single_coughs
from annotation.models import COUGH, Confidence, Label, Mark, Noise, Source
from ingest.audio.spans import Span, covers, to_samples, to_seconds
from ingest.models import Recording
from ingest.recordings.receiving import clean_name
from studyapp.errors import Refusal, RowErrors
from studyapp.models import Study, User

# Decoders differ by a frame or two over where a compressed file ends.
END_SLACK_SECONDS = 0.25


@dataclass
class ImportOutcome:
    """What an import did, as counts and as a sentence."""

    recordings: int = 0
    added: int = 0
    known: int = 0
    superseded: int = 0
    passed_over: int = 0
    new_labels: list[str] = field(default_factory=list)
    # Of the cough labels that came with no count.
    single_coughs: int = 0
    uncounted_episodes: int = 0
    # Counted labels that are part of a longer event, which they do not cover.
    in_uncounted_events: int = 0

    def __str__(self) -> str:
        text = (
            f"Labels: {self.added} imported and {self.known} already there, "
            f"in {self.recordings} recordings."
        )
        if self.single_coughs:
            text += f" Read as single coughs: {self.single_coughs}."
        if self.uncounted_episodes:
            text += f" Read as episodes whose coughs are not counted: {self.uncounted_episodes}."
        if self.in_uncounted_events:
            text += (
                f" {self.in_uncounted_events} lie in longer episodes that were marked before,"
                " which still have no count. Import them as complete to replace imported ones."
            )
        if self.superseded:
            text += f" {self.superseded} from an earlier import no longer stand."
        if self.passed_over:
            text += (
                f" {self.passed_over} with no text, or points that are no label, were passed over."
            )
        if self.new_labels:
            text += f" Added to the study's labels: {', '.join(self.new_labels)}."
        return text


def import_labels(
    study: Study,
    origin: str,
    rows: Sequence[LabelRow],
    *,
    complete: bool,
    by: User | None = None,
    coughs: str = "",
) -> ImportOutcome:
    """Check every row, and then store the labels.

    `complete` says that in each recording named, what is not marked did not occur. `coughs` says
    whether cough labels with no count are "single" or "episodes", which is otherwise worked out.
    """
    if not rows:
        raise Refusal(f"{origin} lists no labels.")
    outcome = ImportOutcome()
    checked = _checked(study, origin, rows, complete, outcome)
    # Where counts could have been given, the lack of one means that nobody counted.
    gives_counts = any(row.has_count_column or key_of(row.label) == ONSET_LABEL for row in rows)
    reading = coughs or (EPISODES if gives_counts else "")
    of_coughs = [[m for m in marks if m.label.key == COUGH] for _, marks in checked.values()]
    outcome.single_coughs = count_single_coughs(of_coughs, reading)
    outcome.uncounted_episodes = sum(m.coughs is None for marks in of_coughs for m in marks)
    # One transaction for each recording, so that annotators are not kept waiting.
    # Running an interrupted import again finishes it.
    named = {mark.label.key for _, marks in checked.values() for mark in marks}
    for recording, (source, marks) in checked.items():
        _store(recording, marks, source or origin, named if complete else None, by, outcome)
    outcome.recordings = len(checked)
    return outcome


def _checked(
    study: Study, origin: str, rows: Sequence[LabelRow], complete: bool, outcome: ImportOutcome
) -> dict[Recording, tuple[str, list[Mark]]]:
    """Return, for each recording, the label file that spoke of it and its marks."""
    recordings = RecordingFinder(study)
    labels = by_spelling(study)
    names: dict[Recording, str] = {}
    marks: dict[Recording, tuple[str, list[Mark]]] = {}
    unlabelled, faults = [], []
    for row in _with_onsets(rows, labels):
        try:
            recording = recordings.meant_by(row)
            if names.setdefault(recording, clean_name(row.file)) != clean_name(row.file):
                raise Refusal(
                    f"{row.file} and {names[recording]} both fit the recording {recording.name}."
                )
            marks.setdefault(recording, (row.origin, []))
            is_point = row.start_s == row.end_s
            if complete and not row.label and not is_point:
                raise Refusal("It has no text. With complete labels it would count as no cough.")
            if key_of(row.label) not in labels and "cough" in key_of(row.label):
                raise Refusal(
                    f"{row.label!r} would not count as a cough. Write cough, or if it is "
                    "something else, add it to the study's labels in Settings first."
                )
            if row.coughs and not _is_cough(row, labels):
                raise Refusal(f"Only a cough has a count of coughs, and this is {row.label!r}.")
            if not row.label or (is_point and key_of(row.label) not in labels):
                # A row with neither a text nor a time only names its file.
                if row.label or row.end_s:
                    outcome.passed_over += 1
            else:
                mark = _mark(
                    recording, row if _is_cough(row, labels) else replace(row, coughs=None)
                )
                marks[recording][1].append(mark)
                unlabelled.append((mark, row))
        except Refusal as refusal:
            faults.append(f"{row.place}: {refusal}")
    if faults:
        raise RowErrors(origin, faults)
    with transaction.atomic():
        for mark, row in unlabelled:
            if key_of(row.label) not in labels:
                try:
                    labels[key_of(row.label)] = add_label(study, row.label.replace("_", " "))
                except Refusal as refusal:
                    raise RowErrors(origin, [f"{row.place}: {refusal}"]) from None
                outcome.new_labels.append(row.label)
            mark.label = labels[key_of(row.label)]
    return marks


def _with_onsets(rows: Sequence[LabelRow], labels: dict[str, Label]) -> list[LabelRow]:
    """Settle each row's label, and move points that mark onsets into the coughs around them."""
    settled = [
        replace(row, label=row.or_label)
        if key_of(row.label) not in labels and key_of(row.or_label) in {*labels, ONSET_LABEL}
        else row
        for row in rows
    ]
    points = defaultdict(list)
    for row in settled:
        if _is_onset(row, labels):
            points[row.file, row.participant].append(row)
    others, coughs = [], defaultdict(list)
    for row in settled:
        if (row.file, row.participant) in points and _is_cough(row, labels):
            coughs[row.file, row.participant].append(row)
        elif not _is_onset(row, labels):
            others.append(row)
    return others + [
        row for file, own in points.items() for row in with_points_attached(coughs[file], own)
    ]


def _is_onset(row: LabelRow, labels: dict[str, Label]) -> bool:
    is_named_so = key_of(row.label) == ONSET_LABEL and ONSET_LABEL not in labels
    return is_named_so and row.start_s == row.end_s


def _is_cough(row: LabelRow, labels: dict[str, Label]) -> bool:
    return key_of(row.label) in labels and labels[key_of(row.label)].key == COUGH


def _mark(recording: Recording, row: LabelRow) -> Mark:
    length = to_seconds(recording.samples)
    # A point has no length, and is given none: it is kept as one sample.
    if not 0 <= row.start_s <= row.end_s:
        raise Refusal(f"An event cannot run from {row.start_s} to {row.end_s} s.")
    if row.start_s >= length or row.end_s > length + END_SLACK_SECONDS:
        raise Refusal(
            f"The event ends at {row.end_s} s, but {row.file} is {length:.3f} s long. "
            "Times are seconds from the start of the file."
        )
    start = min(to_samples(row.start_s), recording.samples - 1)
    end = min(max(to_samples(row.end_s), start + 1), recording.samples)
    for onset in row.onsets_s:
        if not lies_within(onset, row.start_s, row.end_s):
            raise Refusal(f"The onset at {onset} s is outside {row.start_s} to {row.end_s} s.")
    onsets = clamped_onsets(map(to_samples, row.onsets_s), Span(start, end))
    return Mark(
        start=start,
        end=end,
        coughs=len(onsets) or row.coughs,
        onsets=onsets or ([start] if row.coughs == 1 else []),
        source=choice_named(Source, row.source, "source"),
        confidence=choice_named(Confidence, row.confidence, "confidence"),
        noise=choice_named(Noise, row.noise, "kind of noise"),
    )


@transaction.atomic
def _store(
    recording: Recording,
    marks: list[Mark],
    origin: str,
    complete_for: set[str] | None,
    by: User | None,
    outcome: ImportOutcome,
) -> None:
    """Store one recording's marks. `complete_for` has the labels that a complete import names."""
    recording.lock()
    complete = complete_for is not None
    earlier = recording.label_imports.filter(complete=True).order_by("pk").last()
    # Running an old file again says nothing of a label that was added since.
    before = earlier.labels if earlier else recording.study.labels.values_list("key", flat=True)
    covered = [] if complete_for is None else sorted({*before, *complete_for})
    given = {mark.content: mark for mark in marks}
    standing = {mark.content for mark in latest_of_each(imported_marks(recording))}
    new = [mark for content, mark in given.items() if content not in standing]
    superseded = standing - given.keys() if complete else set()
    outcome.added += len(new)
    outcome.known += len(marks) - len(new)
    outcome.superseded += len(superseded)
    newly_complete = complete and (earlier is None or set(covered) != set(earlier.labels))
    if not (new or superseded or newly_complete):
        return
    label_import = recording.label_imports.create(
        origin=origin[:300], complete=complete, labels=covered, imported_by=by
    )
    stored = list(given.values()) if complete else new
    for mark in stored:
        mark.label_import = label_import
    Mark.objects.bulk_create(stored)
    settle_import(recording)
    uncounted = [event.span for event in recording.events.filter(label__key=COUGH, coughs=None)]
    outcome.in_uncounted_events += sum(covers(uncounted, m.start) for m in new if m.coughs)
