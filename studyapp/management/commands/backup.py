"""`tussis backup` writes a backup."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, progress_bar
from studyapp.server.backups.writing import write_backup
from studyapp.web.limits import size_text


class Command(TussisCommand):
    help = "Write every study, its files and the keys to one ZIP. The site can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a new file, or a folder to put one in, named by the time")

    def handle(self, **options: Any) -> None:
        file = Path(options["file"])
        if file.is_dir() or options["file"].endswith("/"):
            file /= f"tussis-{timezone.now():%Y%m%dT%H%M%SZ}.zip"
        with progress_bar("Copying") as show:
            lost = write_backup(file, show)
        self.stdout.write(f"Wrote {file}, {size_text(file.stat().st_size)}.")
        self.note("It holds audio, names and their key. Keep it as safe as the server.")
        if lost:
            raise Refusal(
                f"Stored files that were already missing or damaged: {len(lost)}. "
                "All else is in the backup. tussis verify lists them."
            )
