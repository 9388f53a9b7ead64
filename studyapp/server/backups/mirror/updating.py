"""Brings a mirror up to date while the site keeps running."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from django.core.files.storage import default_storage

from studyapp.erasure.overlap import erasure_progress
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.server.backups.contents import write_contents
from studyapp.server.backups.mirror import STATE
from studyapp.server.backups.mirror.copies import Copies, Copy
from studyapp.server.backups.mirror.copying import Copier, short_hash
from studyapp.server.backups.mirror.drafts import replacing
from studyapp.server.backups.mirror.folder import claimed
from studyapp.server.backups.mirror.marker import new_witness, write_marker
from studyapp.server.backups.rounds import OnStep, fill, record_backup, refuse_without_study
from studyapp.server.storage import Stamp
from studyapp.server.verification import StoredFile, each_expected_file

# A busy site always has an upload that is about to be filtered, so catching up must stop somewhere.
MOST_CATCH_UPS = 2


class Outcome(NamedTuple):
    """What a run did, in files."""

    copied: int
    bytes_copied: int
    kept: int
    dropped: int
    # Copies that were cut short or failed their hash.
    damaged: int
    # The keys of the files that are missing or damaged in storage.
    lost: list[str]


def update_mirror(folder: Path, on_step: OnStep, *, check: bool = False) -> Outcome:
    """Copy what is new to a mirror, and drop what has gone. `check` also reads every copy."""
    refuse_without_study()
    folder = folder.resolve()
    try:
        with claimed(folder):
            mirror = _Mirror(folder, check)
            lost = fill(mirror, on_step)
    except OSError as error:
        where = f" ({error.filename})" if error.filename else ""
        raise Refusal(
            f"Cannot update the mirror in {folder}: {error.strerror or error}{where}. "
            "It keeps its last finished backup, and the next run goes on from here."
        ) from None
    record_backup()
    copier = mirror.copier
    kept = sum(name not in copier.written for name in mirror.chosen.values())
    return Outcome(
        len(copier.written), copier.bytes_written, kept, mirror.dropped, len(copier.damaged), lost
    )


class _Mirror:
    """A `Destination` that deletes nothing until the rows that replace the last ones are stored."""

    def __init__(self, folder: Path, check: bool) -> None:
        self.folder, self.must_read_copies = folder, check
        self.copies = Copies(folder)
        self.copier = Copier(self.copies)
        # The name of each file's copy.
        self.chosen: dict[StoredFile, str] = {}
        self.dropped = self.catch_ups = 0

    def begin(self, *, after_erasure: bool) -> None:
        self.chosen = {}
        self.witness = new_witness(self.folder)
        self.erasures = {str(study.pk): erasure_progress(study) for study in Study.objects.all()}

    def copy(self, files: list[StoredFile], on_step: OnStep) -> set[StoredFile]:
        stamps, failed = _stamps_of(files), set()
        for done, (file, subject, present) in enumerate(self._with_their_copies(files)):
            on_step(done, len(files))
            self.copier.check(present, reading=self.must_read_copies)
            copy, is_lost = self.copier.choose(file, subject, stamps.pop(file.key), present)
            if copy:
                self.chosen[file] = copy.name
            if is_lost:
                failed.add(file)
        self.must_read_copies = False
        return failed

    def finish(self, manifest: dict[str, Any], dumped_rows: IO[bytes]) -> bool:
        self.copies.sync()
        with replacing(self.folder / STATE) as file, zipfile.ZipFile(file, "w") as archive:
            write_contents(archive, manifest, dumped_rows, self._file_list())
        write_marker(self.folder, self.witness)
        self.dropped += self.copies.delete_all(but=set(self.chosen.values()))
        if self.catch_ups < MOST_CATCH_UPS and self._holds_what_has_gone():
            self.catch_ups += 1
            return False
        return True

    def _with_their_copies(self, files: list[StoredFile]) -> Iterator[tuple[StoredFile, str, dict]]:
        """Yield each file, its subject and its copies. One subfolder's list is held at a time."""
        by_subfolder = defaultdict(list)
        for file in files:
            by_subfolder[self._subject(file)[:2]].append(file)
        for subfolder, some in by_subfolder.items():
            present = self.copies.in_subfolder(subfolder)
            for file in some:
                subject = self._subject(file)
                yield file, subject, present.get(subject, {})

    def _subject(self, file: StoredFile) -> str:
        # A copy from before an erasure must not stand in for the file, even if that is lost.
        erasures = self.erasures.get(file.key.split("/")[1]) if file.rewritten_by_erasure else ""
        return short_hash((file.key, file.sha256, erasures), 32)

    def _file_list(self) -> Iterator[dict[str, str]]:
        for file, name in self.chosen.items():
            copy = Copy.named(name)
            yield {"key": file.key, "member": copy.member, "sha256": copy.sha256}

    def _holds_what_has_gone(self) -> bool:
        """Say whether the site has deleted a copied file since, as the speech filter does."""
        gone = {file for file in self.chosen if file.required}
        gone.difference_update(each_expected_file())
        return bool(gone)


def _stamps_of(files: list[StoredFile]) -> dict[str, Stamp | None]:
    stamps: dict[str, Stamp | None] = dict.fromkeys(file.key for file in files)
    for key, stamp in default_storage.stamps("studies"):  # type: ignore[attr-defined]
        if key in stamps:
            stamps[key] = stamp
    return stamps
