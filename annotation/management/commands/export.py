"""`tussis export` writes a dataset."""

import shutil
import zipfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage

from annotation.exports.building import export_to_path, request_export
from annotation.exports.options import CLIPS, EXTRAS, FORMATS, ExportOptions
from annotation.exports.writing import into_path
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study
from studyapp.models import Study


class Command(TussisCommand):
    help = "Write participants.csv, recordings.csv, clips.csv, labels.csv and more to a folder."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("folder", type=Path, help="or a name that ends with .zip")
        parser.add_argument("--format", choices=FORMATS, help="for the labels, beside the tables")
        parser.add_argument("--name", help="also keep it on the server, under this name")
        for name in ("participant", "label", "source", "confidence", "review"):
            parser.add_argument(f"--{name}", action="append", help="only these; can be repeated")
        for name, edge in (("since", "first"), ("until", "last")):
            parser.add_argument(f"--{name}", metavar="YYYY-MM-DD", help=f"the {edge} day")
        parser.add_argument("--clips", choices=list(CLIPS), help="all by default")
        for name, text in EXTRAS.items():
            parser.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=text)

    def handle(self, *, study: str, folder: Path, **options: Any) -> None:
        asked = {name: options[name] for name in ExportOptions().get_fields() if options[name]}
        write = self._keep_and_copy if options["name"] else export_to_path
        for name, rows in write(named_study(study, even_archived=True), folder, asked).items():
            self.stdout.write(f"{folder / name}: {rows} rows")

    def _keep_and_copy(self, study: Study, path: Path, asked: object) -> dict[str, int]:
        with finishing() as jobs:
            export = request_export(study, None, asked)
        raise_if_failed(jobs)
        export.refresh_from_db()
        with (
            default_storage.open(export.key) as stored,
            zipfile.ZipFile(stored) as archive,
            into_path(path) as create,
        ):
            for name in archive.namelist():
                with archive.open(name) as member, create(name) as copy:
                    shutil.copyfileobj(member, copy)
        return export.rows
