"""What earlier releases offered and Tussis no longer uses, built on what replaced it."""

from pkgutil import resolve_name
from typing import Any

import numpy as np

HERTZ = np.fft.rfftfreq(512, 1 / 16_000).astype(np.float32)
KILOHERTZ = np.fft.rfftfreq(800, 1 / 16).astype(np.float32)
NEARLY_BEST_F1 = 0.02
CHECKED_ALIKE = 0.1
ROUTINE_KINDS = ("ingest", "sensors", "score", "summary", "measure")

# The points of the TUSSIS_PARTS setting. Each is now some hooks, and some plain calls or values.
_POINTS = {
    "study_created": ["studyapp.hooks:study_created.members"],
    "settings_changed": ["studyapp.hooks:settings_changed.members"],
    "participant_changed": ["studyapp.hooks:participant_changed.members"],
    "is_large": ["studyapp.hooks:is_large.members"],
    "stored_files": ["studyapp.hooks:stored_files.members"],
    "flag_checks": ["studyapp.hooks:flag_checks.members", "studyapp.flags.checking:ending_soon"],
    "periodic": [
        "studyapp.accounts.sign_in:delete_expired_logins",
        "studyapp.flags.digest:send_where_due",
        "studyapp.hooks:periodic.members",
    ],
    "clips_cut": ["ingest.hooks:clips_cut.members"],
    "clips_in_use": ["ingest.hooks:clips_in_use.members"],
    "withheld_spans": ["ingest.hooks:withheld_spans.members"],
    "before_recording_removed": ["ingest.hooks:before_recording_removed.members"],
    "recording_erased": ["ingest.hooks:before_recording_erased.members"],
    "before_export": ["annotation.hooks:before_export.members"],
    "before_query": ["annotation.hooks:before_query.members"],
    "export_files": [
        "annotation.exports.files:label_files",
        "annotation.exports.files:audio_files",
        "annotation.hooks:export_files.members",
    ],
}


def named(point: str) -> list[Any]:
    """Return the functions or values that TUSSIS_PARTS listed under `point`."""
    from studyapp import hooks
    from studyapp.erasure.erasing import STEPS

    if point == "erase":
        return [member for step in STEPS for member in step.members]
    if point == "demo":
        return list(hooks.demo_steps.collect())
    if point == "ids_held_elsewhere":
        return list(hooks.ids_held_elsewhere.collect())
    if point == "export_tables":
        return resolve_name("annotation.exports.writing:offered_tables")()
    members = []
    for found in map(resolve_name, _POINTS[point]):
        members += found if isinstance(found, list) else [found]
    return members


def run_steps(point: str, *arguments: object) -> None:
    """Call every function at a point."""
    for step in named(point):
        step(*arguments)


def gathered(point: str, *arguments: object) -> list[Any]:
    """Call every function at a point, and join the items that they return."""
    return [item for step in named(point) for item in step(*arguments)]


def shipped_threshold(curve: Any) -> float:
    """Return the lowest threshold whose F1 is nearly the best, as the first starter's was."""
    return round(float(curve.thresholds[curve.f1 >= curve.f1.max() - NEARLY_BEST_F1].min()), 3)
