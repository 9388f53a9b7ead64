"""`tussis backup` writes a backup."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, progress_bar
from studyapp.server.backups.mirror.folder import is_mirror
from studyapp.server.backups.mirror.updating import update_mirror
from studyapp.server.backups.writing import write_backup
from studyapp.web.sizes import size_text


class Command(TussisCommand):
    help = (
        "Write every study, its files and the keys to one ZIP, or to a mirror in a folder. "
        "The site can keep running."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a new file, or a folder to put one in, named by the time")
        parser.add_argument(
            "--mirror",
            action="store_true",
            help="keep the latest state in that folder: copy what is new, and drop what has gone",
        )
        parser.add_argument(
            "--check",
            action="store_true",
            help="with --mirror, also read every copy, and replace those that are damaged",
        )

    def handle(self, **options: Any) -> None:
        if options["mirror"]:
            lost = self._update_mirror(Path(options["file"]), check=options["check"])
        elif options["check"]:
            raise Refusal("--check is for a mirror. Add --mirror.")
        else:
            lost = self._write_zip(options["file"])
        self.note("It holds audio, names and their key. Keep it as safe as the server.")
        if lost:
            where = (
                "The mirror keeps any good copy of them."
                if options["mirror"]
                else "tussis verify lists them."
            )
            raise Refusal(
                f"Stored files that were already missing or damaged: {len(lost)}. "
                f"All else is in the backup. {where}"
            )

    def _write_zip(self, name: str) -> list[str]:
        file = Path(name)
        if file.is_dir() or name.endswith("/"):
            file /= f"tussis-{timezone.now():%Y%m%dT%H%M%SZ}.zip"
        if is_mirror(file.parent):  # A ZIP there would outlive the erasures that the mirror obeys.
            raise Refusal(f"{file.parent} is a mirror. Add --mirror, or put the ZIP elsewhere.")
        with progress_bar("Copying") as show:
            lost = write_backup(file, show)
        self.stdout.write(f"Wrote {file}, {size_text(file.stat().st_size)}.")
        return lost

    def _update_mirror(self, folder: Path, *, check: bool) -> list[str]:
        with progress_bar("Checking" if check else "Copying") as show:
            done = update_mirror(folder, show, check=check)
        if check or done.damaged:
            self.stdout.write(f"Damaged copies found: {done.damaged:,}.")
        self.stdout.write(
            f"Updated {folder}. Files copied: {done.copied:,} ({size_text(done.bytes_copied)}), "
            f"kept: {done.kept:,}, dropped: {done.dropped:,}."
        )
        for key in done.lost:
            self.note(f"Missing or damaged on the server: {key}")
        return done.lost
