"""`tussis restore` fills an empty installation from a backup."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from studyapp.management.base import TussisCommand, progress_bar
from studyapp.server.backups.restoring import restore


class Command(TussisCommand):
    help = "Fill an empty installation from a backup, on either database and either storage."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a ZIP, or a mirror's folder")

    def needs_database(self, options: dict[str, Any]) -> bool:
        return False  # It makes the tables as they were when the backup was written.

    def handle(self, *, file: Path, **options: Any) -> None:
        with progress_bar("Copying") as show:
            manifest = restore(file, show)
        moment = manifest["made_at"][:19].replace("T", " ")
        self.stdout.write(f"Restored everything as it was at {moment} UTC.")
        self.note("Start Tussis afresh. Repeat any erasure that was asked for after that time.")
