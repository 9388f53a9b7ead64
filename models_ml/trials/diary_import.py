"""Imports the times at which participants slept, or did not wear their device."""

import re
from collections.abc import Iterator
from datetime import timedelta

from django.db import transaction

from ingest.adherence.totals import note_change
from models_ml.models import DiaryEntry
from models_ml.trials.tables import (
    CHANGED,
    EMPTY,
    ERASED,
    KNOWN,
    NEW,
    TableFile,
    TableOutcome,
    aliases_of,
    is_erased,
    store_rows,
)
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.models import Participant, Study, User
from studyapp.tables.reading import Row, column_key, read_table
from studyapp.times import order_shown_by, parse_time

TIMES = ("started_at", "ended_at")
COLUMNS = ("participant", *TIMES)
ALIASES = aliases_of(
    {
        "started_at": "start from asleep_at sleep_start sleep_onset bedtime",
        "ended_at": "end to until woke_at sleep_end wake_time",
        "state": "kind type status",
    }
)
STATES = {
    **dict.fromkeys(("", "asleep", "sleep"), DiaryEntry.State.ASLEEP),
    "nap": DiaryEntry.State.NAP,
    **dict.fromkeys(("not_worn", "non_wear", "nonwear", "off"), DiaryEntry.State.NOT_WORN),
}
SLEEP = (DiaryEntry.State.ASLEEP, DiaryEntry.State.NAP)
LONGEST_SLEEP = timedelta(hours=20)
SURPRISINGLY_LONG = timedelta(days=7)


def import_diary(study: Study, file: TableFile) -> TableOutcome:
    """Store a table's times. Each replaces any of its kind that it overlaps, from other tables."""
    rows = read_table(file.name, file.data, COLUMNS, ALIASES, file.encoding)
    order = file.date_order or order_shown_by(row[column] for row in rows for column in TIMES)
    from_this_file: set[int] = set()
    long_rows: list[str] = []

    def store(participant: Participant, row: Row) -> Iterator[str]:
        if not any(row[column] for column in TIMES):
            yield EMPTY
            return
        _refuse_if_unclear(row)
        start, end = (parse_time(row[column], participant.zone, order) for column in TIMES)
        if (state := STATES.get(column_key(row["state"]))) is None:
            raise Refusal(f"{row['state']!r} is not a state. Use asleep, nap or not_worn.")
        if end <= start:
            raise Refusal("It must end after it starts. A night ends on the next day.")
        if state in SLEEP and end - start > LONGEST_SLEEP:
            raise Refusal("A sleep of over 20 hours cannot be right. Check its two dates.")
        if end - start > SURPRISINGLY_LONG:
            long_rows.append(str(row.number))
        if is_erased(participant, start, end):
            yield ERASED
            return
        same_kind = participant.diary.filter(state__in=SLEEP if state in SLEEP else [state])
        overlapping = same_kind.filter(started_at__lt=end, ended_at__gt=start)
        entry, is_new = participant.diary.get_or_create(state=state, started_at=start, ended_at=end)
        from_this_file.add(entry.pk)
        earlier = [one.pk for one in overlapping if one.pk not in from_this_file]
        participant.diary.filter(pk__in=earlier).delete()
        yield CHANGED if earlier and is_new else NEW if is_new else KNOWN

    outcome = store_rows(
        study, file, rows, store, what="Diary entries", columns=(*COLUMNS, "state")
    )
    if long_rows:
        outcome.notes.append(
            f"Over a week is not worn in row {', '.join(long_rows)}. If that is a mistake, "
            "remove it on the participant's Measures page."
        )
    return outcome


@transaction.atomic
def remove_entry(entry: DiaryEntry, by: User | None = None) -> None:
    """Remove an entry, so that its time is judged as if it had never been imported."""
    participant = entry.participant
    entry.delete()
    audit.record(participant.study, by, "remove diary entry", about=participant.pk)
    note_change([participant.pk])


def _refuse_if_unclear(row: Row) -> None:
    if any(re.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", row[at], re.I) for at in TIMES):
        raise Refusal(
            "Give each time with its date, in the participant's zone: 2026-03-02 23:00. One date "
            "for a night could be its evening or its morning."
        )
    for column, cell in row.cells.items() if not row["state"] else ():
        if STATES.get(column_key(cell)) in (DiaryEntry.State.NAP, DiaryEntry.State.NOT_WORN):
            raise Refusal(f"If {column!r} says whether it is sleep, call that column state.")
