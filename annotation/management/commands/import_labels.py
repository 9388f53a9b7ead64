from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from annotation.formats.table import read_labels
from annotation.imports.labels import import_labels
from studyapp.management.base import TussisCommand, add_table_options, named_study, read_file


class Command(TussisCommand):
    help = "Import a table of file,start_s,end_s,label. Nothing changes if a row is refused."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("path", type=Path)
        parser.add_argument(
            "--complete",
            action="store_true",
            help="in each recording named, what is not marked did not occur",
        )
        add_table_options(parser, dates=False)

    def handle(self, *, study: str, path: Path, complete: bool, **options: Any) -> None:
        found = named_study(study)
        rows = read_labels(path.name, read_file(path), options["encoding"])
        self.stdout.write(str(import_labels(found, path.name, rows, complete=complete)))
