"""`tussis import_participants` enrolls participants from a table."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from studyapp.errors import RowErrors
from studyapp.management.base import TussisCommand, add_table_options, named_study, read_file
from studyapp.participants.importing import import_participants


class Command(TussisCommand):
    help = "Enroll participants from a CSV or xlsx table. Nothing changes if a row is refused."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument(
            "file",
            type=Path,
            help="CSV, xlsx or a REDCap export, with the column code",
        )
        parser.add_argument("--preview", action="store_true", help="check it, and change nothing")
        add_table_options(parser)

    def handle(self, *, study: str, file: Path, **options: Any) -> None:
        outcome = import_participants(
            named_study(study),
            file.name,
            read_file(file),
            date_order=options["date_order"],
            encoding=options["encoding"],
            preview=options["preview"],
        )
        if outcome.faults:
            raise RowErrors(file.name, outcome.faults)
        self.stdout.write(f"A preview. {outcome}" if options["preview"] else str(outcome))
