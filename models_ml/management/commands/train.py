import json
from argparse import ArgumentParser
from typing import Any

from models_ml import detectors
from models_ml.schedule import request_training
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study


class Command(TussisCommand):
    help = "Train a model and test it on held-out participants. The last line is JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("--detector", choices=detectors.NAMES, default=detectors.DEFAULT)

    def handle(self, *, study: str, detector: str, **options: Any) -> None:
        found = named_study(study)
        with finishing() as jobs:
            request_training(found, detector)
            self.note(f"Training {detector} on the labels of {study}, then scoring its clips.")
        raise_if_failed(jobs)
        model = found.trained_models.get(number=jobs[0].result["model"])
        about = ("detector", "threshold", "clips", "cough_clips", "participants", "active")
        facts = {"model": model.number} | {name: getattr(model, name) for name in about}
        self.stdout.write(json.dumps(model.figures | facts))
