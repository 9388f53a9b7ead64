"""`tussis train` trains and tests a model."""

import json
from argparse import ArgumentParser
from typing import Any

from models_ml import detectors
from models_ml.store.active_model import activate
from models_ml.training.schedule import request_training
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study


class Command(TussisCommand):
    help = "Train a model and test it on held-out participants. The last line is JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument(
            "--detector", choices=detectors.NAMES, help="by default, the one for the study's target"
        )
        parser.add_argument(
            "--protocol",
            choices=["participants", "paper"],
            help="paper adds its optimistic figures",
        )
        parser.add_argument(
            "--pin", action="store_true", help="use it even if it is worse, and keep it in use"
        )

    def handle(self, *, study: str, detector: str | None, **options: Any) -> None:
        found = named_study(study)
        detector = detector or detectors.default_for(found.target)
        with finishing() as jobs:
            request_training(found, detector, paper=options["protocol"] == "paper")
            self.note(f"Training {detector} on the labels of {study}, then scoring its clips.")
        raise_if_failed(jobs)
        model = found.trained_models.get(number=jobs[0].result["model"])
        if options["pin"]:
            with finishing() as jobs:
                activate(model, pinned=True)
            raise_if_failed(jobs)
        if not model.active:
            active = found.trained_models.get(active=True)
            why = f"{active} is pinned" if active.pinned else model.why_it_did_not_take_over
            self.note(f"{model} is not in use, since {why}. --pin overrides this.")
        about = (
            "detector",
            "clips",
            "cough_clips",
            "participants",
            "active",
            "other_labels",
            "training_s",
        )
        facts = {"model": model.number, "threshold": model.thresholds[found.target]}
        facts["target"] = found.target
        if model.paper_figures:
            facts["paper_protocol"] = model.paper_figures | {"optimistic": True}
            self.note("The paper's protocol is optimistic: it does not hold participants out.")
        self.stdout.write(json.dumps(model.figures | facts | {n: getattr(model, n) for n in about}))
