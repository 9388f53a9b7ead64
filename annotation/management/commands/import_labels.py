"""`tussis import_labels` imports labels made elsewhere."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from annotation.formats.reading import READERS, stream_label_files
from annotation.formats.sources import on_disk
from annotation.imports.labels import import_labels
from annotation.imports.single_coughs import READINGS
from annotation.imports.texts import parse_read_as
from ingest.recordings.receiving import clean_name
from studyapp.management.base import TussisCommand, add_table_options, named_study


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
            help="in a cough study, what a label with no count is; worked out if not given",
        )
        parser.add_argument(
            "--tier",
            action="append",
            metavar="NAME",
            help="only this tier or annotator; can be repeated",
        )
        parser.add_argument(
            "--read-as",
            action="append",
            metavar="TEXT=LABEL",
            help="what a text or a tier's name means, or with no label that it is passed over; "
            "can be repeated",
        )
        add_table_options(parser, dates=False)

    def handle(self, *, study: str, path: Path, complete: bool, **options: Any) -> None:
        found = named_study(study)
        files = on_disk(path, clean_name)
        outcome = import_labels(
            found,
            path.absolute().name,
            stream_label_files(files, options["format"] or "", options["encoding"], found.sound),
            complete=complete,
            coughs=options["coughs"] or "",
            tiers=options["tier"] or [],
            read_as=parse_read_as(options["read_as"] or []),
        )
        self.stdout.write(str(outcome))
