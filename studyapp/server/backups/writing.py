"""Writes a backup as one ZIP."""

import hashlib
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from django.core.files.storage import default_storage

from studyapp.config.durability import sync_file, sync_folder
from studyapp.errors import Refusal
from studyapp.server.backups.contents import write_contents
from studyapp.server.backups.rounds import OnStep, fill, record_backup, refuse_without_study
from studyapp.server.backups.wiping import wipe_members
from studyapp.server.verification import StoredFile, digest_of


def write_backup(path: Path, on_step: OnStep) -> list[str]:
    """Write a backup, and return the keys of any files that were already lost or damaged.

    The file appears only when it is whole.
    """
    if path.exists():
        raise Refusal(
            f"{path} is there already. Choose a new name, so that no good backup is lost."
        )
    refuse_without_study()
    draft = path.with_name(f".{path.name}.unfinished")
    try:
        with draft.open("wb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                lost = fill(_Zip(archive), on_step)
            sync_file(file)
        draft.replace(path)
        with suppress(PermissionError):  # A drop folder can be written to and not opened.
            sync_folder(path.parent)
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        if draft.exists():
            draft.unlink()
    record_backup()
    return lost


class _Zip:
    """A `Destination` that leaves nothing of the copies that a later round replaces."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.copies: dict[StoredFile, dict[str, str]] = {}
        self.round_number = -1

    def begin(self, *, after_erasure: bool) -> None:
        self.round_number += 1
        self.archive.compression = zipfile.ZIP_STORED
        if after_erasure:
            self.copies = {
                file: copy for file, copy in self.copies.items() if _is_current(file, copy)
            }

    def copy(self, files: list[StoredFile], on_step: OnStep) -> set[StoredFile]:
        copies, failed = self.copies, set()
        for done, file in enumerate(files):
            on_step(done, len(files))
            if not _is_good(file, copies.get(file)):
                if copy := _copy(self.archive, file, f"files/{self.round_number}/{file.key}"):
                    copies[file] = copy
                if not _is_good(file, copy) and (file.required or copy):
                    failed.add(file)
        self.copies = {file: copies[file] for file in files if file in copies}
        wipe_members(self.archive, but={copy["member"] for copy in self.copies.values()})
        return failed

    def finish(self, manifest: dict[str, Any], dumped_rows: IO[bytes]) -> bool:
        write_contents(self.archive, manifest, dumped_rows, self.copies.values())
        return True


def _is_current(file: StoredFile, copy: dict[str, str]) -> bool:
    """Say whether a copy still stands. An erasure rewrites some files that have no hash."""
    try:
        return bool(file.sha256) or digest_of(file.key) == copy["sha256"]
    except FileNotFoundError:
        return False


def _is_good(file: StoredFile, copy: dict[str, str] | None) -> bool:
    return copy is not None and file.sha256 in ("", copy["sha256"])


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
