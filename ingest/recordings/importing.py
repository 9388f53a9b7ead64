"""Recordings that already lie on the server's disk."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ingest.recordings.planning import TABLE_NAME, Planned, Planner, is_companion
from ingest.recordings.receiving import Receipt, clean_name, receive
from studyapp.errors import Refusal
from studyapp.management.base import read_file


@dataclass
class Source:
    folder: Path
    plans: list[Planned]
    paths: dict[str, Path]
    remarks: list[str]


def survey(planner: Planner, path: Path, encoding: str | None = None) -> Source:
    """`path` is a folder, a table, or one recording."""
    if not path.exists():
        raise Refusal(f"There is no file or folder called {path}.")
    if path.is_file() and not is_companion(path.name):
        plans = planner.from_names([path.name], path.resolve().parent.name)
        return Source(path.parent, plans, {plans[0].name: path}, [])
    if path.is_file():
        return Source(path.parent, planner.from_table(path.name, read_file(path), encoding), {}, [])
    paths = dict(_files_under(path))
    names = [name for name in paths if not is_companion(name)]
    if TABLE_NAME not in paths:
        skipped = [name for name in paths if is_companion(name)]
        remarks = [f"Not audio, so passed over: {_some(skipped)}."] if skipped else []
        return Source(path, planner.from_names(names, path.resolve().name), paths, remarks)
    plans = planner.from_table(TABLE_NAME, read_file(path / TABLE_NAME), encoding)
    listed = {plan.name for plan in plans}
    plans += [
        Planned(name, error=f"{name}: it is not listed in {TABLE_NAME}.")
        for name in names
        if name not in listed
    ]
    return Source(path, plans, paths, [f"Reading participants and times from {TABLE_NAME}."])


def take_in(planner: Planner, source: Source, plan: Planned) -> Receipt:
    if plan.error or plan.start is None:
        raise Refusal(plan.error)
    try:
        file = _locate(source, plan.name).open("rb")
    except OSError as error:
        raise Refusal(f"{plan.name}: cannot read it: {error.strerror}.") from None
    with file:
        return receive(planner.participant(plan.code), file, plan.name, plan.start)


def _locate(source: Source, name: str) -> Path:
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
