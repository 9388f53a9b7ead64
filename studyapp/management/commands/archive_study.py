"""`tussis archive_study` closes a study to new data."""

from argparse import ArgumentParser
from typing import Any

from studyapp.management.base import TussisCommand, named_study
from studyapp.studies.archiving import archive


class Command(TussisCommand):
    help = "Close a study to new data. It can still be read and exported, and be reopened."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")

    def handle(self, *, study: str, **options: Any) -> None:
        archive(named_study(study, even_archived=True), by=None)
        self.stdout.write(f"Archived {study}.")
