"""Enrolls participants from a table: every row, or none."""

from dataclasses import dataclass, field
from datetime import date

from django.db import transaction

from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Refusal, RowErrors
from studyapp.models import Participant, Study, User
from studyapp.participants import identity
from studyapp.participants.enrollment import (
    by_code,
    code_key,
    enroll,
    leaves_arm,
    update_participant,
    with_lost_zeros,
)
from studyapp.participants.lifecycle import Status, change_status, record_consent
from studyapp.participants.table import COLUMNS, DATES, read_participants
from studyapp.tables.reading import Row
from studyapp.times import DateOrder, UnclearDateOrder, order_shown_by, parse_date


@dataclass
class RowOutcome:
    """What became, or would become, of one participant's row."""

    row: Row
    outcome: str = ""
    fault: str = ""
    participant: Participant | None = None
    # The arm that the row moves them out of, if it does.
    left_arm: str = ""

    # For the preview. A template would take `row.number` for a column, and show an empty cell.

    @property
    def number(self) -> int:
        return self.row.number

    @property
    def code(self) -> str:
        return self.row["code"]

    @property
    def name(self) -> str:
        return self.row["name"]


@dataclass
class TableOutcome:
    """What became, or would become, of a whole table."""

    lines: list[RowOutcome] = field(default_factory=list)
    ignored_columns: list[str] = field(default_factory=list)
    needs_date_order: bool = False

    @property
    def faults(self) -> list[str]:
        return [f"Row {line.row.number}: {line.fault}" for line in self.lines if line.fault]

    def __str__(self) -> str:
        outcomes = [line.outcome for line in self.lines]
        text = f"Participants: {outcomes.count('new')} enrolled, "
        text += f"{outcomes.count('known')} already there."
        if erased := outcomes.count("erased"):
            text += f" {erased} passed over, since they had everything erased."
        if moved := [line.code for line in self.lines if line.left_arm]:
            text += f" Moved to another arm: {', '.join(moved)}."
        if self.ignored_columns:
            text += f" Columns not read: {', '.join(self.ignored_columns)}."
        return text


@transaction.atomic
def import_participants(
    study: Study,
    name: str,
    data: bytes,
    *,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
    by: User | None = None,
    preview: bool = False,
) -> TableOutcome:
    """Enroll or update the participants in a table. A `preview` changes nothing.

    A known code is updated from the cells that are filled in; an empty cell erases nothing.
    """
    rows = read_participants(name, data, encoding)
    if not rows:
        raise Refusal(f"{name} lists no participants.")
    order = date_order or order_shown_by(row[column] for row in rows for column in DATES)
    filled = {column for row in rows for column, cell in row.cells.items() if column and cell}
    enrollment = TableOutcome([RowOutcome(row) for row in rows], sorted(filled - COLUMNS))
    known = by_code(study)
    seen: dict[str, int] = {}
    for line in enrollment.lines:
        row = line.row
        key = code_key(line.row["code"])
        try:
            if not key:
                raise Refusal("The code is empty.")
            if seen.setdefault(key, row.number) != row.number:
                raise Refusal(f"The code {row['code']} is also in row {seen[key]}.")
            if key not in known and (padded := with_lost_zeros(known, key)):
                raise Refusal(
                    f"Is {row['code']} the enrolled {padded}? A spreadsheet may have dropped its "
                    "zeros. Format the column as text, or give another code."
                )
            if key not in known and was_erased(study, "code", key):
                line.outcome = "erased"
                continue
            arm = known[key].arm if key in known else ""
            with transaction.atomic():
                line.participant = _apply(study, known.get(key), row, order, by)
            line.left_arm = arm if leaves_arm(arm, line.participant.arm) else ""
            line.outcome = "known" if key in known else "new"
        except Refusal as refusal:
            line.fault = str(refusal)
            enrollment.needs_date_order |= isinstance(refusal, UnclearDateOrder)
    if preview:
        transaction.set_rollback(True)
    elif enrollment.faults:
        raise RowErrors(name, enrollment.faults)
    return enrollment


def _apply(
    study: Study, known: Participant | None, row: Row, order: DateOrder | None, by: User | None
) -> Participant:
    details = {field: row[field] for field in identity.FIELDS if row[field]}
    first, last, consented = (parse_date(row[c], order) if row[c] else None for c in DATES)
    status = row["status"].casefold()
    if status not in ("", *Status.values):
        raise Refusal(f"{row['status']!r} is not a status. Use {', '.join(Status.values)}.")
    if known is None:
        must_consent = status in (Status.SCREENING, Status.CONSENTED) or bool(consented)
        participant = enroll(
            study,
            code=row["code"],
            details=details,
            site=row["site"],
            arm=row["arm"],
            time_zone=row["time_zone"],
            enrolled_on=first,
            planned_end=last,
            screening=must_consent or study.consent_texts.exists(),
        )
    else:
        participant = known
        update_participant(
            participant,
            details=identity.unseal(known) | details,
            site=row["site"] or known.site,
            arm=row["arm"] or known.arm,
            time_zone=row["time_zone"] or known.time_zone,
            enrolled_on=first or known.enrolled_on,
            planned_end=last or known.planned_end,
            by=by,
        )
    was_screening = participant.status == Status.SCREENING
    if consented and not participant.consents.filter(given_on=consented).exists():
        _consent(participant, row, consented, by)
        if was_screening and status not in (Status.CONSENTED, Status.WITHDRAWN):
            change_status(participant, Status.ACTIVE, by)
    if status not in ("", participant.listed_status):
        if status == Status.ACTIVE and participant.pauses.filter(end=None).exists():
            raise Refusal(f"{participant} is paused, perhaps by their wish. Resume on their page.")
        change_status(participant, status, by)
        study.participants.filter(pk=participant.pk).update(listed_status=status)
    return participant


def _consent(participant: Participant, row: Row, given_on: date, by: User | None) -> None:
    texts, version = participant.study.consent_texts, row["consent_version"]
    if version:
        text = next((text for text in texts.all() if str(text.version) == version), None)
        if text is None:
            raise Refusal(f"The study has no consent text with the version {version}.")
    elif texts.count() > 1:
        raise Refusal("The consent text has several versions. Add the column consent_version.")
    else:
        text = texts.first()
    record_consent(participant, given_on, row["consent_by"][:150], text=text, by=by)
