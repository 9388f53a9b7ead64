"""`tussis validate` compares the active model with people's labels."""

import json
from argparse import ArgumentParser
from typing import Any

from models_ml.jobs import validate_job
from models_ml.models import Validation
from models_ml.store.active_model import active_model
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study


class Command(TussisCommand):
    help = "Set the active model against the fully labelled recordings. Prints JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")

    def handle(self, *, study: str, **options: Any) -> None:
        found = named_study(study)
        active_model(found)  # It refuses if there is none, before any job can fail.
        with finishing() as jobs:
            enqueue(validate_job, found)
        raise_if_failed(jobs)
        figures = Validation.objects.filter(model__study=found).latest("made_at").figures
        if not figures["recordings"]:
            raise Refusal(
                f"No recording of {study} has been heard in full, or has complete labels."
            )
        self.stdout.write(json.dumps(figures))
