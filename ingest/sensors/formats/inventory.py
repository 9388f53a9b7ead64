"""Sorts the files of an import into audio, sensor tables and the rest, and says why."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import PurePosixPath

from ingest.audio.containers import SUFFIXES
from ingest.sensors.formats import sensor_logger
from ingest.sensors.formats.archives import DAMAGED, Bundle, is_hidden, is_one_capture
from ingest.sensors.formats.columns import is_of_another_kind, kind_in
from ingest.sensors.formats.headers import NOT_A_SENSOR_TABLE, why_no_readings
from studyapp.errors import Refusal

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".csv.gz", ".tsv.gz", ".txt.gz")
COMPANION_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".md", ".json", ".xml", ".log", ".ini", ".db", ".textgrid", ".eaf"),
    *(".xlsx", ".xls", ".docx", ".pdf", ".png", ".jpg", ".jpeg", ".heic", ".html", ".phyphox"),
}
# Audio and readings as some recorders keep them, which their own software has to convert.
NOT_CONVERTED = (
    *(".pcm", ".raw", ".wac", ".w4v", ".dss", ".ds2", ".dvf", ".msv", ".wv", ".ape", ".au"),
    *(".cwa", ".gt3x", ".agd", ".bin", ".dat", ".fit", ".edf", ".avro", ".parquet", ".mat", ".h5"),
)
# What is left of a member that could not be unpacked whole has this added to its name.
DAMAGED_SUFFIX = ".damaged"
# They say how to read the others.
ABOUT = ("Metadata.csv", "meta/time.csv")
HIDDEN = "it is a hidden or system file"
NOT_DATA = "it is neither audio nor a table"


@dataclass
class Inventory:
    """The members of a ZIP, by what becomes of them."""

    audio: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    # By name, the reason. What is unread should have been read, and is kept for another try.
    unread: dict[str, str] = field(default_factory=dict)
    passed_over: dict[str, str] = field(default_factory=dict)


def may_hold_readings(name: str) -> bool:
    """Say whether a file's name is that of a table or a ZIP."""
    return name.lower().endswith((*TABLES, ".zip"))


def is_companion(name: str) -> bool:
    """Say whether a file lies among recordings without being one, as a table or a note does."""
    is_known = PurePosixPath(name).suffix.lower() in COMPANION_SUFFIXES
    return is_hidden(name) or is_known or name.lower().endswith(TABLES)


def passed_over_lines(reasons: dict[str, str]) -> list[str]:
    """Return a sentence for each reason, which names all the files that it holds for."""
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(name)
    return [f"Passed over {', '.join(some)}: {reason}." for reason, some in names.items()]


def take_inventory(bundle: Bundle, columns: str = "") -> Inventory:
    """Sort a ZIP's members. `columns` maps a study's own headings."""
    found = Inventory(passed_over=dict.fromkeys(bundle.hidden, HIDDEN))
    is_capture = is_one_capture(bundle.members)
    is_logger = is_capture and "Metadata.csv" in bundle.members
    for member, info in bundle.members.items():
        if is_capture and member in ABOUT:
            continue
        if not info.file_size and not member.lower().endswith(SUFFIXES):
            found.passed_over[member] = "the file is empty"
        elif member.lower().endswith(TABLES):
            _sort_table(bundle, member, found, columns, is_logger=is_logger)
        elif member.endswith(DAMAGED_SUFFIX):
            found.unread[member] = "it is damaged"
        elif member.lower().endswith(NOT_CONVERTED):
            found.unread[member] = "its format cannot be read. Convert it to WAV or CSV"
        elif member.lower().endswith(".zip"):
            found.unread[member] = "it is a ZIP inside a ZIP. Unpack the outer one"
        elif is_companion(member):
            found.passed_over[member] = NOT_DATA
        elif is_logger and not sensor_logger.is_microphone(member) and _is_from_camera(member):
            found.passed_over[member] = "it is from the camera"
        else:
            found.audio.append(member)
    return found


def _is_from_camera(member: str) -> bool:
    return member.lower().endswith((".mp4", ".mov")) or not member.lower().endswith(SUFFIXES)


def _sort_table(
    bundle: Bundle, member: str, found: Inventory, columns: str, *, is_logger: bool
) -> None:
    is_logged = is_logger and sensor_logger.is_logged(member)
    if is_logged and (better := _first_with_rows(bundle, sensor_logger.stand_ins_for(member))):
        found.passed_over[member] = f"{better} has the same readings, and is used"
        return
    try:
        with bundle.open(member) as file:
            reason = why_no_readings(member, file, columns)
            file.seek(0)
            has_no_header = bool(
                re.match(rb"\d[-\d:. TZ]*([,;\t] ?-?\d[\d.eE-]*){3}", file.read(200))
            )
    except DAMAGED:
        found.unread[member] = "it is damaged"
        return
    # What is named after a sensor, or is figures alone, should have been read. Beiwe's
    # power_state on Android has no battery level.
    is_sensors = bool(kind_in(member)) and "power_state/" not in member
    is_sensors |= has_no_header and not is_of_another_kind(member)
    is_sensors &= not member.startswith("meta/") and "readme" not in member.lower()
    if not reason or (is_logged and "Gravity" in member and reason != NOT_A_SENSOR_TABLE):
        found.tables.append(member)
    elif is_logged or (is_sensors and not is_logger):
        found.unread[member] = reason
    elif is_logger and sensor_logger.is_microphone(member):
        found.passed_over[member] = "it holds only loudness, and no audio"
    elif is_logger or member.startswith("meta/"):
        found.passed_over[member] = "it holds no motion, heart rate or battery level"
    else:
        found.passed_over[member] = reason


def _first_with_rows(bundle: Bundle, members: Collection[str]) -> str:
    for member in members:
        with suppress(KeyError, Refusal, *DAMAGED), bundle.open(member) as file:
            has_rows = any(islice(map(bytes.strip, file.read(2**12).splitlines()), 1, None))
            if has_rows and not why_no_readings(member, file):
                return member
    return ""
