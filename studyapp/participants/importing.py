"""Enrollment from a table: all of it, or none."""

from dataclasses import dataclass

from django.db import transaction

from studyapp.errors import Refusal, RowErrors
from studyapp.models import Participant, Study
from studyapp.participants import identity
from studyapp.participants.enrollment import by_code, code_key, enroll, update_participant
from studyapp.tables.reading import Row, read_table
from studyapp.times import DateOrder, parse_date

ALIASES = {
    "participant": "code",
    "participant_code": "code",
    "timezone": "time_zone",
    "enrolled": "enrolled_on",
    "e_mail": "email",
    "telephone": "phone",
}
COLUMNS = {"code", "time_zone", "enrolled_on", *identity.FIELDS}


@dataclass
class Enrollment:
    added: int
    updated: int
    ignored_columns: list[str]

    def __str__(self) -> str:
        ignored = ", ".join(self.ignored_columns)
        return f"Participants: {self.added} enrolled, {self.updated} already there." + (
            f" Columns not read: {ignored}." if ignored else ""
        )


@transaction.atomic
def import_participants(
    study: Study,
    name: str,
    data: bytes,
    *,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
) -> Enrollment:
    """A known code is updated from the cells that are filled in; an empty cell erases nothing."""
    rows = read_table(name, data, ["code"], ALIASES, encoding)
    if not rows:
        raise Refusal(f"{name} lists no participants.")
    known = by_code(study)
    seen: dict[str, int] = {}
    faults = []
    for row in rows:
        key = code_key(row["code"])
        try:
            if not key:
                raise Refusal("The code is empty.")
            if seen.setdefault(key, row.number) != row.number:
                raise Refusal(f"The code {row['code']} is also in row {seen[key]}.")
            _apply(study, known.get(key), row, date_order)
        except Refusal as refusal:
            faults.append(f"Row {row.number}: {refusal}")
    if faults:
        raise RowErrors(name, faults)
    updated = len(seen.keys() & known.keys())
    filled = {column for row in rows for column, cell in row.cells.items() if column and cell}
    return Enrollment(len(rows) - updated, updated, sorted(filled - COLUMNS))


def _apply(study: Study, known: Participant | None, row: Row, order: DateOrder | None) -> None:
    details = {field: row[field] for field in identity.FIELDS if row[field]}
    enrolled_on = parse_date(row["enrolled_on"], order) if row["enrolled_on"] else None
    if known is None:
        enroll(
            study,
            code=row["code"],
            details=details,
            time_zone=row["time_zone"],
            enrolled_on=enrolled_on,
        )
    else:
        update_participant(
            known,
            details=identity.unseal(known) | details,
            time_zone=row["time_zone"] or known.time_zone,
            enrolled_on=enrolled_on or known.enrolled_on,
        )
