from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from studyapp.backups.writing import write_backup
from studyapp.errors import Refusal
from studyapp.limits import size_text
from studyapp.management.base import TussisCommand, progress_bar


class Command(TussisCommand):
    help = "Write every study, its files and the keys to one ZIP. The site can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        with progress_bar("Copying") as show:
            lost = write_backup(file, show)
        self.stdout.write(f"Wrote {file}, {size_text(file.stat().st_size)}.")
        self.note("It holds audio, names and their key. Keep it as safe as the server.")
        if lost:
            raise Refusal(
                f"Stored files that were already missing or damaged: {len(lost)}. "
                "All else is in the backup. tussis verify lists them."
            )
