"""The base class of the commands that import a trial's tables."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from models_ml.trials.tables import TableFile, TableOutcome
from studyapp.management.base import TussisCommand, add_table_options, named_study, read_file
from studyapp.models import Study


class ImportCommand(TussisCommand):
    """Gives a file to `store`, and prints what became of it."""

    columns: str

    def store(self, study: Study, file: TableFile) -> TableOutcome:
        raise NotImplementedError

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("file", type=Path, help=f"CSV or xlsx, with {self.columns}")
        add_table_options(parser)

    def handle(self, *, study: str, file: Path, **options: Any) -> None:
        table = TableFile(file.name, read_file(file), options["date_order"], options["encoding"])
        self.stdout.write(str(self.store(named_study(study), table)))
