"""Imports recordings and sensor data that already lie on the server's disk."""

import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from django.conf import settings

from ingest.recordings.beiwe import phones_in
from ingest.recordings.finding_starts import StartTime
from ingest.recordings.import_plan import TABLE_NAME, ImportPlanner, PlannedFile
from ingest.recordings.receiving import UploadReceipt, checked_name_and_hash, clean_name
from ingest.sensors.formats.archives import captures_among, is_hidden, is_one_capture, opened
from ingest.sensors.formats.columns import HOW_TO_MAP
from ingest.sensors.formats.headers import why_no_readings
from ingest.sensors.formats.inventory import (
    HIDDEN,
    NOT_DATA,
    is_companion,
    may_hold_readings,
    passed_over_lines,
)
from ingest.sensors.receiving import receive_any
from studyapp.errors import Refusal
from studyapp.management.base import read_file
from studyapp.tables.reading import NoHeader


@dataclass
class ImportSource:
    """The planned files of an import, where each lies, and remarks for the user."""

    folder: Path
    plans: list[PlannedFile]
    # A folder here is an unpacked download of Sensor Logger or phyphox.
    paths: dict[str, Path]
    remarks: list[str]
    # The kind of phone that Beiwe recorded for each participant's folder.
    phones: dict[str, str] = field(default_factory=dict)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Give the path to import: for a ZIP of many files, a temporary folder that holds them."""
    if not (path.is_file() and path.suffix.lower() == ".zip"):
        yield path
        return
    with path.open("rb") as file, opened(file, path.name) as bundle:
        if is_one_capture(bundle.members):
            yield path
            return
        with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch:
            folder = Path(scratch, path.stem)
            for name in (*bundle.hidden, *bundle.members):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).touch()  # A hidden file is only named.
            for name in bundle.members:
                with bundle.open(name) as member, (folder / name).open("wb") as copy:
                    shutil.copyfileobj(member, copy)
            yield folder


def plan_import(planner: ImportPlanner, path: Path, encoding: str | None = None) -> ImportSource:
    """Plan the import of a folder, a table, or one file of audio or sensor data."""
    if not path.exists():
        raise Refusal(f"There is no file or folder called {path}.")
    if path.is_file():
        return _plan_one_file(planner, path, encoding)
    paths = _with_captures_whole(path, dict(_files_under(path)))
    reasons = {name: _why_not_data(name, paths[name], planner.all_columns) for name in paths}
    names = [name for name in paths if not reasons[name]]
    remarks = passed_over_lines(
        {name: why for name, why in reasons.items() if why and name != TABLE_NAME}
    )
    phones = phones_in(paths, lambda name: paths[name].open("rb"))
    if TABLE_NAME not in paths:
        plans = planner.from_names(names, path.resolve().name)
        return ImportSource(path, plans, paths, remarks, phones)
    plans = planner.from_table(TABLE_NAME, read_file(path / TABLE_NAME), encoding)
    listed = {plan.name for plan in plans}
    for name in (name for name in names if name not in listed):
        # Sensor data carries its own times, so its folder is enough.
        unlisted = PlannedFile(name, error=f"{name}: it is not listed in {TABLE_NAME}.")
        plans += planner.from_names([name]) if may_hold_readings(name) else [unlisted]
    remarks.insert(0, f"Reading participants and times from {TABLE_NAME}.")
    return ImportSource(path, plans, paths, remarks, phones)


def import_file(planner: ImportPlanner, source: ImportSource, plan: PlannedFile) -> UploadReceipt:
    """Receive one planned file, or refuse it with the reason."""
    with settled(planner, source, plan) as (file, start):
        if planner.owner(plan.code) is None:
            checked_name_and_hash(planner.study, file, plan.name)  # An erased file enrolls nobody.
        participant = planner.participant(plan.code)
        return receive_any(participant, file, plan.name, start, columns=planner.columns)


@contextmanager
def settled(
    planner: ImportPlanner, source: ImportSource, plan: PlannedFile
) -> Iterator[tuple[IO[bytes], StartTime]]:
    """Give a planned file, open, and its start. Refuse it if it has none, or cannot be read."""
    if plan.error and not plan.is_open:
        raise Refusal(plan.error)
    try:
        path = _locate(source, plan.name)
        file = _packed(path) if path.is_dir() and plan.name.endswith(".zip") else path.open("rb")
    except OSError as error:
        raise Refusal(f"{plan.name}: cannot read it: {error.strerror}.") from None
    with file:
        folder = plan.name.rpartition("audio_recordings/")[0]
        planner.look_inside(plan, file, source.phones.get(folder, ""))
        if plan.error or plan.start is None:
            raise Refusal(plan.error)
        yield file, plan.start


def _plan_one_file(planner: ImportPlanner, path: Path, encoding: str | None) -> ImportSource:
    reason = _why_not_data(path.name, path, planner.all_columns)
    if not reason:
        plans = planner.from_names([path.name], path.resolve().parent.name)
        return ImportSource(path.parent, plans, {plans[0].name: path}, [])
    try:
        plans = planner.from_table(path.name, read_file(path), encoding)
    except NoHeader as refusal:
        raise Refusal(f"{refusal} So it does not list recordings, and {reason}.") from None
    return ImportSource(path.parent, plans, {}, [])


def _why_not_data(name: str, path: Path, columns: str) -> str:
    if not is_companion(name):
        return ""
    if is_hidden(name) or not may_hold_readings(name):
        return HIDDEN if is_hidden(name) else NOT_DATA
    try:
        with path.open("rb") as file:
            reason = why_no_readings(f"{path.parent.name}/{path.name}", file, columns)
    except OSError:
        return ""  # Importing it says why it cannot be read.
    return reason.replace(HOW_TO_MAP, f"{HOW_TO_MAP}, or with --columns")


def _with_captures_whole(root: Path, paths: dict[str, Path]) -> dict[str, Path]:
    """Replace each unpacked capture's files with its folder, since they need each other."""
    for folder in captures_among(paths):
        inside = [name for name in paths if name.startswith(folder)]
        if inside:  # Unless it lay inside another.
            whole = paths[inside[0]].parents[inside[0].removeprefix(folder).count("/")]
            paths = {name: path for name, path in paths.items() if not name.startswith(folder)}
            paths[f"{folder.rstrip('/') or root.resolve().name}.zip"] = whole
    return paths


def _packed(folder: Path) -> IO[bytes]:
    """Pack a folder as a ZIP. The same folder gives the same bytes, so a repeat is known."""
    file = tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115
    with zipfile.ZipFile(file, "w") as archive:
        for name, path in _files_under(folder):
            with (
                path.open("rb") as source,
                archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member,
            ):
                shutil.copyfileobj(source, member)
    return file


def _locate(source: ImportSource, name: str) -> Path:
    if name in source.paths:
        return source.paths[name]
    folder = source.folder.resolve()
    path = Path(os.path.normpath(folder / name))
    if not path.is_relative_to(folder):
        raise Refusal(f"{name}: a table can only name files in its own folder or below it.")
    if not path.exists() and not source.paths:
        # The disk may spell an accent differently from the table.
        source.paths.update(_files_under(folder))
    return source.paths.get(name, path)


def _files_under(folder: Path) -> Iterator[tuple[str, Path]]:
    def refuse(error: OSError) -> None:
        raise Refusal(f"Cannot read {error.filename}: {error.strerror}.")

    visited = set()
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        visited.add(Path(parent).resolve())
        folders[:] = sorted(f for f in folders if Path(parent, f).resolve() not in visited)
        for path in sorted(Path(parent, file) for file in files):
            yield clean_name(path.relative_to(folder).as_posix()), path
