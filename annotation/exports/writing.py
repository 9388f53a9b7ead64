"""Streams an export into a folder or a ZIP."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from annotation import hooks
from annotation.exports.core_tables import CLIPS, LABELS, PARTICIPANTS, RECORDINGS
from annotation.exports.coverage import COVERAGE
from annotation.exports.datasheet import datasheet, settings_of
from annotation.exports.extra_tables import ANSWERS, MOTION, PIEZO
from annotation.exports.files import audio_files, label_files
from annotation.exports.label_studio_setup import AUDIO_FOLDER
from annotation.exports.selection import Selection
from annotation.exports.splits import assign_splits
from annotation.exports.table_definition import File, Table
from studyapp.erasure.overlap import refusing_after_erasure
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.server.database import snapshot
from studyapp.tables.writing import table_text

CHECKSUMS = "SHA256SUMS"
Create = Callable[[str], IO[bytes]]


def offered_tables() -> list[Table]:
    """Return every table that an export can hold, in the order that they are written."""
    own = [PARTICIPANTS, RECORDINGS, CLIPS, LABELS, COVERAGE, ANSWERS, MOTION, PIEZO]
    return [*own, *hooks.export_tables.collect()]


def write_export(study: Study, options: dict, create: Create) -> dict[str, int]:
    """Write the study as it stands at one moment, and return the rows of each table.

    `create` opens a file of the export by name. `into_zip` and `into_path` give one.
    """
    hooks.before_export.run(study, options)
    assign_splits(study)
    rows: dict[str, int] = {}
    with refusing_after_erasure(study), snapshot(), tempfile.SpooledTemporaryFile(2**20) as sums:
        # Someone who was enrolled this very moment has no date shift yet, and no data either.
        selection = Selection(study, options)
        allotted = set(
            selection.participants().exclude(allotment=None).values_list("pk", flat=True)
        )
        selection.people = {pk: one for pk, one in selection.people.items() if pk in allotted}
        for name, pieces in _files(selection, rows):
            sums.write(f"{_write(create, name, pieces)}  {name}\n".encode())
        sums.seek(0)
        _write(create, CHECKSUMS, iter(lambda: sums.read(2**16), b""))
    return rows


@contextmanager
def into_zip(file: IO[bytes]) -> Iterator[Create]:
    """Give a function that creates files inside a ZIP."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        yield lambda name: archive.open(name, "w", force_zip64=_may_be_huge(name))


@contextmanager
def into_path(path: Path) -> Iterator[Create]:
    """Give a function that creates files in a folder, or in a ZIP if the path is so named.

    A failure leaves nothing that looks whole.
    """
    is_zip = path.suffix.lower() == ".zip"
    folder = path.parent if is_zip else path
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".unfinished-") as drafts:

            def create(name: str) -> IO[bytes]:
                Path(drafts, name).parent.mkdir(parents=True, exist_ok=True)
                return Path(drafts, name).open("wb")

            if is_zip:
                with create(path.name) as file, into_zip(file) as create_member:
                    yield create_member
            else:
                yield create
                _remove_earlier_export(folder)
            for draft in (found for found in Path(drafts).rglob("*") if found.is_file()):
                target = folder / draft.relative_to(drafts)
                target.parent.mkdir(parents=True, exist_ok=True)
                draft.replace(target)
    except OSError as error:
        raise Refusal(f"Cannot write to {path}: {error.strerror} ({error.filename}).") from None


def _may_be_huge(name: str) -> bool:
    return name.endswith(("csv", "tsv", "json", "jsonl")) or name.startswith(AUDIO_FOLDER)


def _files(selection: Selection, rows: dict[str, int]) -> Iterator[File]:
    tables = [
        table
        for table in offered_tables()
        if selection.options.get(table.option, True) and table.applies_to(selection.study)
    ]

    def counted(name: str, table: Table) -> Iterator[list[object]]:
        rows[name] = 0
        for row in table.rows(selection):
            rows[name] += 1
            yield row

    for table in tables:
        name = f"{table.name}.csv"
        yield name, table_text([column.name for column in table.columns], counted(name, table))
    yield from label_files(selection)
    yield from audio_files(selection)
    yield from hooks.export_files.collect(selection)
    yield "settings.json", [json.dumps(settings_of(selection), indent=2, ensure_ascii=False)]
    yield "datasheet.md", datasheet(selection, tables, rows)


def _write(create: Create, name: str, pieces: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    with create(name) as file:
        for piece in pieces:
            data = piece.encode() if isinstance(piece, str) else piece
            digest.update(data)
            file.write(data)
    return digest.hexdigest()


def _remove_earlier_export(folder: Path) -> None:
    """Delete the unedited files of an earlier export in the folder.

    Otherwise a clip that has since been erased would lie among the new files.
    """
    with (
        suppress(FileNotFoundError),
        (folder / CHECKSUMS).open(encoding="utf-8", errors="replace") as sums,
    ):
        for line in sums:
            digest, _, name = line.rstrip("\n").partition("  ")
            path = folder / name
            is_ours = (folder / "datasheet.md").exists() and path.resolve().is_relative_to(
                folder.resolve()
            )
            if is_ours and path.is_file() and name != "datasheet.md":
                with path.open("rb") as file:
                    unchanged = hashlib.file_digest(file, "sha256").hexdigest() == digest
                if unchanged:
                    path.unlink()
                    _remove_empty_folders(folder, Path(name).parent)


def _remove_empty_folders(root: Path, inner: Path) -> None:
    with suppress(OSError):  # The first that still holds something ends it.
        for one in (inner, *inner.parents)[:-1]:
            (root / one).rmdir()
