"""Whose each file dropped on the upload page is, worked out before any of them is sent."""

import re
from collections import Counter
from contextlib import suppress
from typing import Any

from django.core.files.uploadedfile import UploadedFile

from ingest.models import Recording
from ingest.recordings.file_names import NameIndex
from ingest.recordings.import_plan import ALIASES, ImportPlanner, PlannedFile
from ingest.recordings.receiving import clean_name
from ingest.sensors.formats.archives import is_hidden
from ingest.sensors.formats.columns import kind_in
from ingest.sensors.formats.headers import why_no_readings
from ingest.sensors.formats.inventory import HIDDEN, NOT_DATA, is_companion, may_hold_readings
from studyapp.errors import Refusal
from studyapp.tables.reading import NoHeader, read_table

TAGGED = (".wav", ".bwf", ".m4a", ".mp4", ".3gp", ".3ga", ".mov")
UNNAMED_TABLE = "it is a table that is not named after a sensor"


def plan_dropped_files(
    planner: ImportPlanner, names: list[str], table: UploadedFile | None
) -> dict[str, Any]:
    """Return the plan for some dropped files.

    `files` has a plan or None for each name, `passed_over` the reason for each None, and `absent`
    the table's files that were not dropped.
    """
    rows, table_fault = _listed_in(planner, table) if table else (None, "")
    absent: list[str] = []
    if table and rows is not None:
        plans, absent = _matched_to_rows(names, rows, str(table.name))
        plans = [
            _plan_dropped(planner, name) if may_hold_readings(name) and not plan.code else plan
            for name, plan in zip(names, plans, strict=True)
        ]
    else:
        plans = [_plan_dropped(planner, name) for name in names]
    files, passed_over = [], []
    for index, (name, plan) in enumerate(zip(names, plans, strict=True)):
        is_the_table = table is not None and name.rpartition("/")[2] == table.name
        reason = table_fault if is_the_table else _why_passed_over(name)
        files.append(None if reason or (is_the_table and rows is not None) else _describe(plan))
        if reason:
            could_send = _describe(plan) if reason == UNNAMED_TABLE else None
            passed_over.append({"index": index, "reason": reason, "plan": could_send})
    return {"files": files, "passed_over": passed_over, "absent": absent}


def _listed_in(planner: ImportPlanner, table: Any) -> tuple[list[PlannedFile] | None, str]:
    """Return the files that a table lists; or None, and why it is no sensor data either."""
    reason = why_no_readings(table.name, table.file, planner.all_columns)
    if not reason:
        return None, ""
    try:
        return planner.from_table(table.name, table.file), ""
    except NoHeader as refusal:
        # If it was meant to give the files' times, going by their names would be a guess.
        with suppress(NoHeader):
            read_table(table.name, table.file, ["file"], ALIASES)
            raise Refusal(str(refusal)) from None
    return None, f"it does not list recordings, and {reason}"


def _why_passed_over(name: str) -> str:
    """Say why a dropped file is not to be sent, or return "".

    A table is sent as sensor data only if its name says so, since it may well hold names.
    """
    if is_hidden(name):
        return HIDDEN
    if not is_companion(name):
        return ""
    if not may_hold_readings(name):
        return NOT_DATA
    return "" if kind_in(name) else UNNAMED_TABLE


def _plan_dropped(planner: ImportPlanner, name: str) -> PlannedFile:
    # The first part of a name is the dropped folder, which may be a participant's.
    folder, _, rest = name.partition("/")
    plan = planner.from_names([rest or name], folder if rest else "")[0]
    # Or that of someone not enrolled yet. Most folders with no digit are not a code.
    if not (plan.code or planner.code) and rest and re.search(r"\d", folder):
        guessed = planner.from_names([f"{folder}/{rest.rpartition('/')[2]}"])[0]
        plan = guessed if guessed.code == folder else plan
    plan.error = plan.error.replace(f"{plan.name}: ", f"{clean_name(name)}: ", 1)
    plan.name = clean_name(name)
    return plan


def _matched_to_rows(
    names: list[str], rows: list[PlannedFile], table: str
) -> tuple[list[PlannedFile], list[str]]:
    """Return a plan for each name, and the table's files that are not among the names."""
    index = NameIndex((row.name, row) for row in rows)
    plans = []
    for name in names:
        found = index.find(name)
        fault = f"{name}: {'several rows fit it' if found else 'it is not listed'} in {table}."
        plans.append(found[0] if len(found) == 1 else PlannedFile(name, error=fault))
    uses = Counter(map(id, plans))
    plans = [
        plan
        if uses[id(plan)] == 1
        else PlannedFile(name, error=f"{name}: its row fits other files too.")
        for name, plan in zip(names, plans, strict=True)
    ]
    return plans, [row.name for row in rows if id(row) not in uses]


def _describe(plan: PlannedFile) -> dict[str, Any]:
    start = plan.start
    from_table = start is not None and start.source == Recording.TimeSource.TABLE
    return {
        "name": plan.name,
        "participant": plan.code,
        "started_at": start.moment.isoformat() if from_table and start and start.moment else "",
        "error": plan.error,
        "error_code": plan.error_code,
        "lacks_time": plan.lacks_time,
        "may_hold_time": plan.is_open and plan.name.lower().endswith(TAGGED),
    }
