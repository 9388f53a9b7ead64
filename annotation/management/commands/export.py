from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from annotation.exports.building import export_to_folder
from studyapp.management.base import TussisCommand, named_study


class Command(TussisCommand):
    help = "Write participants.csv, recordings.csv, clips.csv and labels.csv to a folder."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("folder", type=Path)
        parser.add_argument("--format", choices=["csv"], default="csv")

    def handle(self, *, study: str, folder: Path, **options: Any) -> None:
        for name, rows in export_to_folder(named_study(study), folder).items():
            self.stdout.write(f"{folder / name}: {rows} rows")
