"""Imports labels. Every row is checked before any is stored."""

import tempfile
from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping
from copy import copy
from typing import Any

from django.conf import settings
from django.db import transaction

from annotation.answers.flags import private_spans
from annotation.answers.settling import settle_import
from annotation.events.event_counts import latest_of_each
from annotation.events.labels import add_label, by_spelling
from annotation.events.rebuilding import imported_marks
from annotation.formats.rows import LabelRow
from annotation.imports.advice import FOR_COMMAND, Advice
from annotation.imports.checking import Checker
from annotation.imports.marks import mark_of
from annotation.imports.outcome import ImportOutcome as ImportOutcome
from annotation.imports.single_coughs import EPISODES, SINGLE, count_single_coughs
from annotation.imports.spool import Spool
from annotation.models import COUGH, Label, Mark
from ingest.audio.spans import joined
from ingest.models import Recording
from studyapp.errors import Refusal, RowErrors
from studyapp.models import Study, User


def import_labels(
    study: Study,
    origin: str,
    rows: Iterable[LabelRow],
    *,
    complete: bool,
    by: User | None = None,
    coughs: str = "",
    tiers: Collection[str] = (),
    read_as: Mapping[str, str] | None = None,
    advice: Advice = FOR_COMMAND,
) -> ImportOutcome:
    """Check every row, and then store the labels.

    `complete` says that in each recording named, what is not marked did not occur. `coughs` says
    whether cough labels with no count are "single" or "episodes", which is otherwise worked out.
    `tiers` names the only tiers or annotators to read. `read_as` gives the label that a text or a
    tier's name means, or "" for a text that is to be passed over.
    """
    if coughs == SINGLE and not study.sound.is_cough:
        raise Refusal(f"This study counts episodes of {study.sound.doing}, and no single sounds.")
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch:
        spool = Spool(scratch)
        checker = Checker(
            *(study, origin, spool),
            complete=complete,
            tiers=tiers,
            read_as=read_as or {},
            hides_names=by is not None and study.hide_file_names,
            advice=advice,
        )
        checker.check(rows)
        outcome = ImportOutcome(
            recordings=len(checker.recordings),
            passed_over=checker.notes.passed_over,
            new_labels=[text for text, _ in checker.texts.new.values()],
            notes=checker.notes.lines(),
            target=study.target,
        )
        labels = _with_new_labels(study, origin, checker.texts.new)
        named = {labels[key].key for key in checker.keys} if complete else None
        # Where counts could have been given, the lack of one means that nobody counted.
        reading = coughs or (EPISODES if checker.gives_counts else "")
        longest = checker.runs.longest_single_cough(reading)
        # One transaction for each recording, so that annotators are not kept waiting.
        # Running an interrupted import again finishes it.
        for found, source in checker.recordings.items():
            recording = study.recordings.filter(pk=found.pk).first()
            if recording is None:
                continue  # It was erased meanwhile.
            marks = []
            for row in spool.take(recording.pk):
                marks.append(mark := mark_of(recording, row))
                mark.label = labels[row.label]
            if study.sound.is_cough:
                of_coughs = [mark for mark in marks if mark.label.key == COUGH]
                outcome.single_coughs += count_single_coughs(of_coughs, longest)
                outcome.uncounted_episodes += sum(mark.coughs is None for mark in of_coughs)
            _store(recording, marks, source or origin, named, by, outcome)
    return outcome


@transaction.atomic
def _with_new_labels(
    study: Study, origin: str, new: Mapping[str, tuple[str, str]]
) -> dict[str, Label]:
    """Add the labels that an import brings, and return all of the study's by key."""
    labels = by_spelling(study)
    for key, (text, place) in new.items():
        try:
            labels[key] = labels.get(key) or add_label(study, text.replace("_", " "))
        except Refusal as refusal:
            raise RowErrors(origin, [f"{place}: {refusal}"]) from None
    return labels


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
    stored_before = latest_of_each(imported_marks(recording))
    standing = {mark.content for mark in stored_before}
    if complete:
        given |= _in_muted_stretches(recording, marks, stored_before, outcome)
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
    Mark.objects.bulk_create(stored, batch_size=1000)
    settle_import(recording)
    outcome.in_uncounted_events += _in_uncounted_events(recording, new)


def _in_muted_stretches(
    recording: Recording, marks: list[Mark], earlier: list[Mark], outcome: ImportOutcome
) -> dict[Any, Mark]:
    """Return copies of the earlier marks in private clips for which an import has none.

    An export is silent there and leaves those marks out, so their lack says nothing.
    """
    muted = [
        span
        for span in private_spans(recording)
        if all(one.span.overlap(span) <= 0 for one in marks)
    ]
    outcome.muted_stretches += len(muted)
    kept = [copy(mark) for mark in earlier if any(mark.span.overlap(span) > 0 for span in muted)]
    for mark in kept:
        mark.pk = None
    return {mark.content: mark for mark in kept}


def _in_uncounted_events(recording: Recording, marks: list[Mark]) -> int:
    """Return how many counted marks begin inside an event that has no count."""
    starts = sorted(mark.start for mark in marks if mark.coughs)
    uncounted = joined(e.span for e in recording.events.filter(label__key=COUGH, coughs=None))
    return sum(bisect_left(starts, end) - bisect_left(starts, start) for start, end in uncounted)
