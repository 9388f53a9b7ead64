"""`tussis import_references` takes in what other instruments measured."""

from argparse import ArgumentParser
from typing import Any

from models_ml.analyses.study.references import import_references
from models_ml.trials.commands import ImportCommand
from models_ml.trials.tables import TableFile, TableOutcome
from studyapp.models import Study


class Command(ImportCommand):
    help = "Import reference values to compare analyses with. Nothing changes if a row is refused."
    columns = "participant, started_at, ended_at, and label or a column for each metric"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--metric", default="", help="what a column called value holds")
        parser.add_argument(
            "--replace-labels",
            action="store_true",
            help="first remove the labelled spans of the participants in a table of labels",
        )

    def handle(self, *, metric: str, **options: Any) -> None:  # type: ignore[override]
        self.metric, self.replace_labels = metric, options["replace_labels"]
        super().handle(**options)

    def store(self, study: Study, file: TableFile) -> TableOutcome:
        return import_references(study, file, self.metric, replace_labels=self.replace_labels)
