"""`tussis reopen_study` lets an archived study take data again."""

from argparse import ArgumentParser
from typing import Any

from studyapp.management.base import TussisCommand, named_study
from studyapp.studies.archiving import reopen


class Command(TussisCommand):
    help = "Let an archived study take new data again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")

    def handle(self, *, study: str, **options: Any) -> None:
        reopen(named_study(study, even_archived=True), by=None)
        self.stdout.write(f"Reopened {study}.")
