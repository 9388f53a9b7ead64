"""Writes a backup while the site keeps running."""

import hashlib
import json
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from studyapp import audit
from studyapp.config.durability import sync_file, sync_folder
from studyapp.erasure.overlap import erasure_progress, wait_for_running_erasures
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.server.backups import FILE_LIST, FORMAT_VERSION, KEYS, MANIFEST, rows
from studyapp.server.backups.wiping import wipe_members
from studyapp.server.database import snapshot
from studyapp.server.verification import StoredFile, digest_of, expected_files

MOST_ROUNDS = 20
OnStep = Callable[[int, int], None]


def write_backup(path: Path, on_step: OnStep) -> list[str]:
    """Write a backup, and return the keys of any files that were already lost or damaged.

    The file appears only when it is whole.
    """
    if path.exists():
        raise Refusal(
            f"{path} is there already. Choose a new name, so that no good backup is lost."
        )
    if not Study.with_deleted.exists():
        raise Refusal(f"There is no study in {settings.TUSSIS_HOME} to back up. Check TUSSIS_HOME.")
    draft = path.with_name(f".{path.name}.unfinished")
    try:
        with draft.open("wb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                lost = _fill(archive, on_step)
            sync_file(file)
        draft.replace(path)
        with suppress(PermissionError):  # A drop folder can be written to and not opened.
            sync_folder(path.parent)
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        if draft.exists():
            draft.unlink()
    for study in Study.objects.all():
        audit.record(study, None, "back up")
    return lost


def _fill(archive: zipfile.ZipFile, on_step: OnStep) -> list[str]:
    """Copy the rows as of one moment, and then the files that they name.

    If the running site has replaced or deleted one of those since, or has erased anything, it takes
    the rows again, and the files that are new. Nothing is left of the copies that these replace.
    """
    copies: dict[StoredFile, dict[str, str]] = {}
    failed_before: set[StoredFile] = set()
    erased: list[tuple] = []
    for round_number in range(MOST_ROUNDS):
        wait_for_running_erasures()
        erased_before, erased = erased, erasure_progress()
        if erased != erased_before:
            copies = {file: copy for file, copy in copies.items() if _is_current(file, copy)}
        with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch:
            with snapshot():
                manifest = _dump_rows(scratch)
                files = list(expected_files().values())
            failed = set()
            for done, file in enumerate(files):
                on_step(done, len(files))
                if not _is_good(file, copies.get(file)):
                    if copy := _copy(archive, file, f"files/{round_number}/{file.key}"):
                        copies[file] = copy
                    if not _is_good(file, copy) and (file.required or copy):
                        failed.add(file)
            copies = {file: copies[file] for file in files if file in copies}
            wipe_members(archive, but={copy["member"] for copy in copies.values()})
            if failed <= failed_before:
                _finish(archive, manifest, scratch, copies.values())
                if erasure_progress() == erased:
                    return sorted(file.key for file in failed)
                archive.compression = zipfile.ZIP_STORED
        failed_before |= failed
    raise Refusal("Files are being replaced faster than they can be copied. Try again later.")


def _is_current(file: StoredFile, copy: dict[str, str]) -> bool:
    """Say whether a copy still stands. An erasure rewrites some files that have no hash."""
    try:
        return bool(file.sha256) or digest_of(file.key) == copy["sha256"]
    except FileNotFoundError:
        return False


def _is_good(file: StoredFile, copy: dict[str, str] | None) -> bool:
    return copy is not None and file.sha256 in ("", copy["sha256"])


def _dump_rows(scratch: IO[bytes]) -> dict[str, Any]:
    tables = {}
    with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for model in rows.kept_models(apps):
            label, count = model._meta.label_lower, -1
            with archive.open(f"rows/{label}.jsonl", "w", force_zip64=True) as member:
                for line in rows.dump(model):
                    member.write(line)
                    count += 1
            tables[label] = {"rows": count, "last_id": rows.last_id(model)}
    leaves = MigrationLoader(connection).graph.leaf_nodes()
    return {
        "format": FORMAT_VERSION,
        "made_at": timezone.now().isoformat(),
        "migrations": {app: name for app, name in leaves if app in rows.kept_apps()},
        "tables": tables,
    }


def _copy(archive: zipfile.ZipFile, file: StoredFile, name: str) -> dict[str, str] | None:
    digest = hashlib.sha256()
    try:
        with (
            default_storage.open(file.key) as source,
            archive.open(name, "w", force_zip64=True) as member,
        ):
            while chunk := source.read(2**20):
                digest.update(chunk)
                member.write(chunk)
    except FileNotFoundError:
        return None
    return {"key": file.key, "member": name, "sha256": digest.hexdigest()}


def _finish(
    archive: zipfile.ZipFile, manifest: dict, scratch: IO[bytes], copies: Iterable[dict[str, str]]
) -> None:
    archive.compression = zipfile.ZIP_DEFLATED
    with zipfile.ZipFile(scratch) as dumped:
        for name in dumped.namelist():
            with dumped.open(name) as source, archive.open(name, "w", force_zip64=True) as member:
                shutil.copyfileobj(source, member)
    with archive.open(FILE_LIST, "w", force_zip64=True) as member:
        member.writelines(f"{json.dumps(copy)}\n".encode() for copy in copies)
    for name, setting in KEYS.items():
        archive.writestr(f"keys/{name}", getattr(settings, setting))
    archive.writestr(MANIFEST, json.dumps(manifest, indent=2))
