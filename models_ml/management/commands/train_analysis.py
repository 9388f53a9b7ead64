"""`tussis train_analysis` trains an analysis on a study's reference values."""

import json
from argparse import ArgumentParser
from typing import Any

from models_ml.analyses import all_analyses, analysis_named
from models_ml.analyses.study.learning.schedule import request_training
from studyapp.errors import Refusal
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study


class Command(TussisCommand):
    help = (
        "Train an analysis on a study's reference values, and test it on held-out participants. "
        "The last line is JSON."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        names = [name for name, analysis in all_analyses().items() if analysis.learning]
        parser.add_argument("name", metavar="NAME", help=", ".join(names))

    def handle(self, *, study: str, name: str, **options: Any) -> None:
        found = named_study(study)
        with finishing() as jobs:
            request_training(found, analysis_named(name))
            self.note(f"Training {name} on the reference values of {study}.")
        raise_if_failed(jobs)
        if missing := jobs[0].result.get("missing"):
            raise Refusal(missing)
        model = found.analysis_models.get(analysis=name)
        report = model.report
        if not model.is_used:
            self.note(f"The trained model is not in use, since {report['why_not_used']}.")
        facts = {key: report[key] for key in ("people", "windows", "share", "methods")}
        in_use = report["best" if model.is_used else "untrained"]
        self.stdout.write(json.dumps({"is_used": model.is_used, "in_use": in_use} | facts))
