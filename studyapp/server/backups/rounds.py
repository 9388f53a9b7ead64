"""Takes a backup's rows and files from a site that keeps running, for a ZIP or a mirror."""

import tempfile
from collections.abc import Callable
from typing import IO, Any, Protocol

from django.conf import settings

from studyapp import audit
from studyapp.erasure.overlap import erasure_progress, wait_for_running_erasures
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.server.backups.contents import dump_rows
from studyapp.server.database import snapshot
from studyapp.server.verification import StoredFile, expected_files

MOST_ROUNDS = 20
OnStep = Callable[[int, int], None]


class Destination(Protocol):
    """Where a backup goes. Each round calls these in order, and may stop after `copy`."""

    def begin(self, *, after_erasure: bool) -> None:
        """Get ready for a round, before its rows are read."""

    def copy(self, files: list[StoredFile], on_step: OnStep) -> set[StoredFile]:
        """Copy the files that it lacks, and return those that are missing or damaged in storage."""

    def finish(self, manifest: dict[str, Any], dumped_rows: IO[bytes]) -> bool:
        """Store the rows beside this round's copies. Return False to ask for another round."""


def refuse_without_study() -> None:
    """Refuse to back up an empty installation, which is most likely a mistyped one."""
    if not Study.with_deleted.exists():
        raise Refusal(f"There is no study in {settings.TUSSIS_HOME} to back up. Check TUSSIS_HOME.")


def fill(destination: Destination, on_step: OnStep) -> list[str]:
    """Copy the rows as of one moment, and then the files that they name.

    If the running site has replaced or deleted one of those since, or has erased anything, it takes
    the rows again, and the files that are new. Returns the keys of files that were already lost.
    """
    failed_before: set[StoredFile] = set()
    erased: list[tuple] = []
    for _ in range(MOST_ROUNDS):
        wait_for_running_erasures()
        erased_before, erased = erased, erasure_progress()
        destination.begin(after_erasure=erased != erased_before)
        with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch:
            with snapshot():
                manifest = dump_rows(scratch)
                files = list(expected_files().values())
            failed = destination.copy(files, on_step)
            del files  # A large study's list should not be in memory twice.
            is_finished = failed <= failed_before and destination.finish(manifest, scratch)
            if is_finished and erasure_progress() == erased:
                return sorted(file.key for file in failed)
        failed_before |= failed
    raise Refusal("Files are being replaced faster than they can be copied. Try again later.")


def record_backup() -> None:
    """Note a finished backup in each study's audit log."""
    for study in Study.objects.all():
        audit.record(study, None, "back up")
