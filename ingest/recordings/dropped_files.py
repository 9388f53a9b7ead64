"""Whose each file dropped on the upload page is, worked out before any of them is sent."""

from collections import Counter
from typing import Any

from django.core.files.uploadedfile import UploadedFile

from ingest.models import Recording
from ingest.recordings.file_names import NameIndex
from ingest.recordings.import_plan import ImportPlanner, PlannedFile, is_companion
from ingest.recordings.receiving import clean_name
from ingest.sensors.formats.bundles import is_hidden, may_hold_readings
from ingest.sensors.formats.columns import kind_in


def plan_dropped_files(
    planner: ImportPlanner, names: list[str], table: UploadedFile | None
) -> dict[str, Any]:
    """Return `files`, a plan or None for each name, and the table's files that are `absent`."""
    absent: list[str] = []
    if table:
        rows = planner.from_table(str(table.name), table.read())
        plans, absent = _matched_to_rows(names, rows, str(table.name))
        plans = [
            _plan_dropped(planner, name) if may_hold_readings(name) and not plan.code else plan
            for name, plan in zip(names, plans, strict=True)
        ]
    else:
        plans = [_plan_dropped(planner, name) for name in names]
    files = [
        None if _is_passed_over(name, table) else _describe(plan)
        for name, plan in zip(names, plans, strict=True)
    ]
    return {"files": files, "absent": absent}


def _is_passed_over(name: str, table: Any) -> bool:
    """Say whether a dropped file is not to be sent.

    A table is sent as sensor data only if its name says so, since it may well hold names.
    """
    is_the_table = table is not None and name.rpartition("/")[2] == table.name
    return is_the_table or is_hidden(name) or (is_companion(name) and not kind_in(name))


def _plan_dropped(planner: ImportPlanner, name: str) -> PlannedFile:
    # The first part of a name is the dropped folder, which may be a participant's.
    folder, _, rest = name.partition("/")
    plan = planner.from_names([rest or name], folder if rest else "")[0]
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
        "lacks_time": plan.lacks_time,
    }
