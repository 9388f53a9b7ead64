"""Reads a table of participants, plain or from REDCap, as one row for each person."""

from studyapp.errors import Refusal
from studyapp.participants.identity import FIELDS
from studyapp.tables.reading import Row, aliased, table_rows

DATES = ("enrolled_on", "planned_end", "consented_on")
NAME_PARTS = ("first_name", "last_name")
COLUMNS = {
    *("code", "site", "arm", "time_zone", "status", "consent_by", "consent_version"),
    *FIELDS,
    *DATES,
    *NAME_PARTS,
}
SPELLINGS = {
    "code": "participant participant_code participant_id record_id study_id subject_id",
    "name": "full_name",
    "first_name": "name_first firstname given_name",
    "last_name": "name_last lastname family_name surname",
    "email": "e_mail email_address",
    "phone": "telephone phone_number",
    "site": "redcap_data_access_group data_access_group",
    "arm": "study_arm trial_arm treatment_arm treatment_group allocation",
    "time_zone": "timezone",
    "enrolled_on": "enrolled enrollment_date enrolment_date date_enrolled",
    "planned_end": "end_date planned_end_date",
    "consented_on": "consent_date date_consented",
    "consent_by": "consent_taken_by",
}
ALIASES = {other: column for column, others in SPELLINGS.items() for other in others.split()}
# In a raw export, and in one with labels.
REPEAT_COLUMNS = ("redcap_repeat_instrument", "repeat_instrument")
REDCAP_COLUMNS = {"redcap_event_name", "event_name", *REPEAT_COLUMNS}


def read_participants(name: str, data: bytes, encoding: str | None = None) -> list[Row]:
    rows = list(table_rows(name, data, _header, "the column code", encoding))
    if rows and not REDCAP_COLUMNS.isdisjoint(rows[0].cells):
        rows = _one_each(name, rows)
    for row in rows:
        if not row["name"]:
            row.cells["name"] = " ".join(filter(None, (row[part] for part in NAME_PARTS)))
    return rows


def _header(keys: list[str]) -> list[str]:
    from_redcap = len(keys) > 1 and any(
        key in REDCAP_COLUMNS or key.startswith("redcap_") or key.endswith("_complete")
        for key in keys
    )
    if from_redcap and "code" not in keys:
        keys = ["code", *keys[1:]]  # Its first column is the ID, whatever it is called.
    keys = aliased(keys, ALIASES)
    # An export with labels repeats headings such as "Complete?", which are not read anyway.
    keys = [key if key in COLUMNS or keys.count(key) == 1 else "" for key in keys]
    return keys if "code" in keys else []


def _one_each(name: str, rows: list[Row]) -> list[Row]:
    """Merge REDCap's rows, of which it gives one for each event and each repeat of a form."""
    merged: dict[object, Row] = {}
    for row in rows:
        person = merged.setdefault(row["code"] or row.number, Row(row.number, {}))
        person.cells["code"] = row["code"]
        if any(row[column] for column in REPEAT_COLUMNS):
            continue
        for column, cell in row.cells.items():
            if cell and person.cells.setdefault(column, cell) != cell and column in COLUMNS:
                raise Refusal(
                    f"{name}, row {row.number}: {column} differs from an earlier row of "
                    f"{row['code']}. Export one event only, or remove one of the values."
                )
    return list(merged.values())
