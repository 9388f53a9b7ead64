"""`tussis import_labels` imports labels made elsewhere."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from annotation.formats.reading import LABEL_SUFFIXES, READERS, read_label_files
from annotation.imports.labels import import_labels
from annotation.imports.single_coughs import READINGS
from ingest.recordings.receiving import clean_name
from studyapp.management.base import TussisCommand, add_table_options, named_study, read_file


class Command(TussisCommand):
    help = "Import labels from a file, a folder or a ZIP. Nothing changes if a row is refused."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("path", type=Path)
        parser.add_argument("--format", choices=list(READERS), help="worked out if not given")
        parser.add_argument(
            "--complete",
            action="store_true",
            help="in each recording named, what is not marked did not occur",
        )
        parser.add_argument(
            "--coughs",
            choices=READINGS,
            help="what a cough label with no count is; worked out if not given",
        )
        add_table_options(parser, dates=False)

    def handle(self, *, study: str, path: Path, complete: bool, **options: Any) -> None:
        found = named_study(study)
        path = path.absolute()
        paths = (
            [p for p in path.rglob("*") if p.suffix.lower() in LABEL_SUFFIXES]
            if path.is_dir()
            else [path]
        )
        # With its folder, which may say whose recording a label file belongs to.
        above = path.parent if path.is_dir() else path.parent.parent
        files = {clean_name(one.relative_to(above).as_posix()): read_file(one) for one in paths}
        rows = read_label_files(files, options["format"] or "", options["encoding"])
        coughs = options["coughs"] or ""
        outcome = import_labels(found, path.name, rows, complete=complete, coughs=coughs)
        self.stdout.write(str(outcome))
