"""What the imports of periods, diaries and scores share. Each stores every row, or none."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.db import transaction

from ingest.adherence.totals import note_change
from studyapp import audit
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Refusal, RowErrors
from studyapp.models import Participant, Study, User
from studyapp.participants.enrollment import by_code, code_key, with_lost_zeros
from studyapp.tables.reading import Row
from studyapp.times import DateOrder

WHOSE = "code participant_code participant_id record_id study_id subject_id subject"
NEW, KNOWN, CHANGED, ERASED, EMPTY = (
    "imported",
    "already there",
    "changed",
    "passed over, since that data was erased",
    "passed over as empty",
)


@dataclass
class TableFile:
    """A table that someone gave, and how to read it."""

    name: str
    data: bytes
    date_order: DateOrder | None = None
    encoding: str | None = None
    by: User | None = None


@dataclass
class TableOutcome:
    """What an import did, as a sentence."""

    what: str
    counts: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        rare = (one for one in (CHANGED, ERASED, EMPTY) if self.counts[one])
        counted = ", ".join(f"{self.counts[one]} {one}" for one in (NEW, KNOWN, *rare))
        return " ".join([f"{self.what}: {counted}.", *self.notes])


def aliases_of(spellings: Mapping[str, str]) -> dict[str, str]:
    """Return each other spelling of a column with its usual one, the participant's included."""
    spellings = {"participant": WHOSE, **spellings}
    return {other: column for column, others in spellings.items() for other in others.split()}


@transaction.atomic
def store_rows(
    study: Study,
    file: TableFile,
    rows: Sequence[Row],
    store: Callable[[Participant, Row], Iterable[str]],
    *,
    what: str,
    columns: Collection[str],
) -> TableOutcome:
    """Call `store` for each row, which says what became of its values. `columns` are those read."""
    if not rows:
        raise Refusal(f"{file.name} lists no {what.lower()}.")
    study.lock()
    outcome, known, faults = TableOutcome(what), by_code(study), []
    for row in rows:
        key = code_key(row["participant"])
        try:
            if person := known.get(key) or (key and with_lost_zeros(known, key)):
                outcome.counts.update(store(person, row))
            elif was_erased(study, "code", key):
                outcome.counts[ERASED] += 1
            else:
                raise Refusal(f"Nobody with the code {row['participant']!r} is enrolled.")
        except Refusal as refusal:
            faults.append(f"Row {row.number}: {refusal}")
    if faults:
        raise RowErrors(file.name, faults)
    filled = {column for row in rows for column, cell in row.cells.items() if column and cell}
    if unread := sorted(filled - {"participant", *columns}):
        outcome.notes.append(f"Columns not read: {', '.join(unread)}.")
    audit.record(study, file.by, f"import {what.lower()}", f"{len(rows)} rows")
    note_change([person.pk for person in known.values()])
    return outcome


def is_erased(participant: Participant, since: datetime, until: datetime) -> bool:
    """Say whether a time lies in a period that was erased, which an old table must not refill."""
    return participant.pauses.filter(erased=True, start__lte=since, end__gte=until).exists()
