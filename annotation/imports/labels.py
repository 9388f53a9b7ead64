"""Labels made elsewhere. Every row is checked before any is stored."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field

from django.db import transaction

from annotation.answers.settling import settle_import
from annotation.events.rebuilding import imported_marks
from annotation.formats.table import LabelRow
from annotation.labels import add_label, by_spelling, choice_named, key_of
from annotation.models import Confidence, Mark, Noise, Source
from ingest.audio.spans import to_samples, to_seconds
from ingest.models import Recording
from ingest.recordings.names import NameIndex, enrolled_owner
from ingest.recordings.receiving import clean_name
from studyapp.errors import Refusal, RowErrors
from studyapp.models import Study, User
from studyapp.participants.enrollment import by_code, code_key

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
    recordings = study.recordings.select_related("participant")
    index = NameIndex((name, r) for r in recordings for name in (r.name, r.neutral_name))
    codes, labels = by_code(study).keys(), by_spelling(study)
    names: dict[Recording, str] = {}
    marks: dict[Recording, list[Mark]] = {}
    unlabelled, faults = [], []
    for row in rows:
        try:
            recording = _recording(index, codes, row)
            if names.setdefault(recording, clean_name(row.file)) != clean_name(row.file):
                raise Refusal(
                    f"{row.file} and {names[recording]} both fit the recording {recording.name}."
                )
            marks.setdefault(recording, [])
            if key_of(row.label) not in labels and "cough" in key_of(row.label):
                raise Refusal(
                    f"{row.label!r} would not count as a cough. Write cough, or if it is "
                    "something else, add it to the study's labels in Settings first."
                )
            if row.label:
                marks[recording].append(mark := _mark(recording, row))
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


def _recording(index: NameIndex[Recording], codes: Set[str], row: LabelRow) -> Recording:
    found = index.find(row.file)
    owner = row.participant
    if not owner and all(recording.name != clean_name(row.file) for recording in found):
        # Every participant may have a file of this name, so a folder says whose is meant.
        owner = enrolled_owner(clean_name(row.file), codes)
    if owner:
        found = [r for r in found if code_key(r.participant.code) == code_key(owner)]
    if not found:
        raise Refusal(
            f"No recording{f' of {owner}' if owner else ''} is called {row.file}. "
            "Import it first, or use its name as the Recordings page shows it."
        )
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
