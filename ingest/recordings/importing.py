"""Imports recordings and sensor data that already lie on the server's disk."""

import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from django.conf import settings

from ingest.recordings.import_plan import TABLE_NAME, ImportPlanner, PlannedFile, is_companion
from ingest.recordings.receiving import UploadReceipt, checked_name_and_hash, clean_name
from ingest.sensors.formats.bundles import (
    has_readings,
    is_hidden,
    is_one_capture,
    may_hold_readings,
    opened,
)
from ingest.sensors.storing import receive_any
from studyapp.errors import Refusal
from studyapp.management.base import read_file


@dataclass
class ImportSource:
    """The planned files of an import, where each lies, and remarks for the user."""

    folder: Path
    plans: list[PlannedFile]
    # A folder here is an unpacked download of Sensor Logger or phyphox.
    paths: dict[str, Path]
    remarks: list[str]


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
            for name in bundle.members:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with bundle.open(name) as member, (folder / name).open("wb") as copy:
                    shutil.copyfileobj(member, copy)
            yield folder


def plan_import(planner: ImportPlanner, path: Path, encoding: str | None = None) -> ImportSource:
    """Plan the import of a folder, a table, or one file of audio or sensor data."""
    if not path.exists():
        raise Refusal(f"There is no file or folder called {path}.")
    if path.is_file() and _is_data(path.name, path):
        plans = planner.from_names([path.name], path.resolve().parent.name)
        return ImportSource(path.parent, plans, {plans[0].name: path}, [])
    if path.is_file():
        return ImportSource(
            path.parent, planner.from_table(path.name, read_file(path), encoding), {}, []
        )
    paths = _with_captures_whole(path, dict(_files_under(path)))
    names = [name for name in paths if _is_data(name, paths[name])]
    if TABLE_NAME not in paths:
        remarks = []
        if skipped := sorted(paths.keys() - set(names)):
            remarks.append(f"Not audio or sensor data, so passed over: {_some(skipped)}.")
        return ImportSource(path, planner.from_names(names, path.resolve().name), paths, remarks)
    plans = planner.from_table(TABLE_NAME, read_file(path / TABLE_NAME), encoding)
    listed = {plan.name for plan in plans}
    for name in (name for name in names if name not in listed):
        # Sensor data carries its own times, so its folder is enough.
        unlisted = PlannedFile(name, error=f"{name}: it is not listed in {TABLE_NAME}.")
        plans += planner.from_names([name]) if may_hold_readings(name) else [unlisted]
    return ImportSource(path, plans, paths, [f"Reading participants and times from {TABLE_NAME}."])


def import_file(planner: ImportPlanner, source: ImportSource, plan: PlannedFile) -> UploadReceipt:
    """Receive one planned file, or refuse it with the reason."""
    if plan.error or plan.start is None:
        raise Refusal(plan.error)
    try:
        path = _locate(source, plan.name)
        file = _packed(path) if path.is_dir() and plan.name.endswith(".zip") else path.open("rb")
    except OSError as error:
        raise Refusal(f"{plan.name}: cannot read it: {error.strerror}.") from None
    with file:
        if planner.owner(plan.code) is None:
            checked_name_and_hash(planner.study, file, plan.name)  # An erased file enrolls nobody.
        return receive_any(planner.participant(plan.code), file, plan.name, plan.start)


def _is_data(name: str, path: Path) -> bool:
    if not is_companion(name):
        return True
    if is_hidden(name) or not may_hold_readings(name):
        return False
    with suppress(OSError), path.open("rb") as file:
        return has_readings(f"{path.parent.name}/{path.name}", file)
    return False


def _with_captures_whole(root: Path, paths: dict[str, Path]) -> dict[str, Path]:
    """Replace each unpacked capture's files with its folder, since they need each other."""
    for name in list(paths):
        folder = name.removesuffix("meta/time.csv").removesuffix("Metadata.csv")
        inside = [other for other in paths if other.startswith(folder)] if folder != name else []
        if folder[-1:] in "/" and is_one_capture([other.removeprefix(folder) for other in inside]):
            whole = paths[name].parents[name.removeprefix(folder).count("/")]
            paths = {other: path for other, path in paths.items() if other not in inside}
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


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
