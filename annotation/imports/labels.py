"""Labels made elsewhere. Every row is checked before any is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.db import transaction

from annotation.answers.settling import settle_import
from annotation.events.rebuilding import imported_marks
from annotation.formats.table import LabelRow
from annotation.labels import add_label, by_spelling, choice_named, key_of
from annotation.models import Confidence, Mark, Noise, Source
from ingest.audio.spans import to_samples, to_seconds
from ingest.models import Recording
from ingest.recordings.names import NameIndex
from studyapp.errors import Refusal, RowErrors
from studyapp.models import Study, User
from studyapp.participants.enrollment import code_key

# Decoders differ by a frame or two over where a compressed file ends.
END_SLACK_SECONDS = 0.25


@dataclass
class ImportOutcome:
    recordings: int = 0
    added: int = 0
    known: int = 0
    superseded: int = 0
    new_labels: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        text = (
            f"Labels: {self.added} imported and {self.known} already there, "
            f"in {self.recordings} recordings."
        )
        if self.superseded:
            text += f" {self.superseded} from an earlier import no longer stand."
        if self.new_labels:
            text += f" Added to the study's labels: {', '.join(self.new_labels)}."
        return text


def import_labels(
    study: Study, origin: str, rows: Sequence[LabelRow], *, complete: bool, by: User | None = None
) -> ImportOutcome:
    if not rows:
        raise Refusal(f"{origin} lists no labels.")
    outcome = ImportOutcome()
    checked = _checked(study, origin, rows, outcome)
    # One transaction for each recording, so that annotators are not kept waiting.
    # Running an interrupted import again finishes it.
    for recording, marks in checked.items():
        _store(recording, marks, origin, complete, by, outcome)
    outcome.recordings = len(checked)
    return outcome


def _checked(
    study: Study, origin: str, rows: Sequence[LabelRow], outcome: ImportOutcome
) -> dict[Recording, list[Mark]]:
    index = NameIndex((r.name, r) for r in study.recordings.select_related("participant"))
    marks: dict[Recording, list[Mark]] = {}
    unlabelled, faults = [], []
    for row in rows:
        try:
            recording = _recording(index, row)
            marks.setdefault(recording, [])
            if row.label:
                marks[recording].append(mark := _mark(recording, row))
                unlabelled.append((mark, row))
        except Refusal as refusal:
            faults.append(f"{row.place}: {refusal}")
    if faults:
        raise RowErrors(origin, faults)
    with transaction.atomic():
        labels = by_spelling(study)
        for mark, row in unlabelled:
            if key_of(row.label) not in labels:
                try:
                    labels[key_of(row.label)] = add_label(study, row.label.replace("_", " "))
                except Refusal as refusal:
                    raise RowErrors(origin, [f"{row.place}: {refusal}"]) from None
                outcome.new_labels.append(row.label)
            mark.label = labels[key_of(row.label)]
    return marks


def _recording(index: NameIndex[Recording], row: LabelRow) -> Recording:
    found = index.find(row.file)
    if row.participant:
        found = [r for r in found if code_key(r.participant.code) == code_key(row.participant)]
    if not found:
        whose = f" of {row.participant}" if row.participant else ""
        raise Refusal(f"No recording{whose} is called {row.file}. Import the recordings first.")
    if len(found) > 1:
        raise Refusal(
            f"{len(found)} recordings are called {row.file}. "
            "Give its folder too, or add a participant column."
        )
    if found[0].state != Recording.State.READY:
        raise Refusal(f"{row.file} has not been processed. See the jobs page.")
    return found[0]


def _mark(recording: Recording, row: LabelRow) -> Mark:
    length = to_seconds(recording.samples)
    if not 0 <= row.start_s < row.end_s:
        raise Refusal(f"An event cannot run from {row.start_s} to {row.end_s} s.")
    if row.start_s >= length or row.end_s > length + END_SLACK_SECONDS:
        raise Refusal(
            f"The event ends at {row.end_s} s, but {row.file} is {length:.3f} s long. "
            "Times are seconds from the start of the file."
        )
    start = min(to_samples(row.start_s), recording.samples - 1)
    return Mark(
        start=start,
        end=min(max(to_samples(row.end_s), start + 1), recording.samples),
        source=choice_named(Source, row.source, "source"),
        confidence=choice_named(Confidence, row.confidence, "confidence"),
        noise=choice_named(Noise, row.noise, "kind of noise"),
    )


@transaction.atomic
def _store(
    recording: Recording,
    marks: list[Mark],
    origin: str,
    complete: bool,
    by: User | None,
    outcome: ImportOutcome,
) -> None:
    recording.lock()
    given = {mark.content: mark for mark in marks}
    standing = {mark.content for mark in imported_marks(recording)}
    new = [mark for content, mark in given.items() if content not in standing]
    superseded = standing - given.keys() if complete else set()
    outcome.added += len(new)
    outcome.known += len(marks) - len(new)
    outcome.superseded += len(superseded)
    newly_complete = complete and not recording.label_imports.filter(complete=True).exists()
    if not (new or superseded or newly_complete):
        return
    label_import = recording.label_imports.create(
        origin=origin[:300], complete=complete, imported_by=by
    )
    stored = list(given.values()) if complete else new
    for mark in stored:
        mark.label_import = label_import
    Mark.objects.bulk_create(stored)
    settle_import(recording)
