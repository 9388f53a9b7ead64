"""`tussis train_analysis` trains an analysis on a study's reference values or labels."""

import json
import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import numpy as np

from models_ml.analyses import all_analyses, analysis_named
from models_ml.analyses.parts.learning import LabelLearning
from models_ml.analyses.study.learning.schedule import request_training
from models_ml.analyses.study.learning.stored import EVERYBODY, load
from models_ml.models import AnalysisModel
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study


class Command(TussisCommand):
    help = (
        "Train an analysis on a study's reference values or labels, and test it on held-out "
        "participants. The last line is JSON."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        names = [name for name, analysis in all_analyses().items() if analysis.learning]
        parser.add_argument("name", metavar="NAME", help=", ".join(names))
        parser.add_argument(
            "--out", type=Path, metavar="FILE", help="also write the model, for analyse --model"
        )

    def handle(self, *, study: str, name: str, out: Path | None, **options: Any) -> None:
        found, analysis = named_study(study), analysis_named(name)
        if out and not analysis.check_model:
            raise Refusal(f"{name} takes no model file.")
        if out and (out.is_dir() or not out.parent.is_dir() or not os.access(out.parent, os.W_OK)):
            raise Refusal(f"Cannot write {out}. Name a file in a folder that you can write to.")
        if out and out.exists() and out.suffix != ".npz":
            raise Refusal(f"{out} is there already, and only an .npz file is replaced.")
        from_labels = isinstance(analysis.learning, LabelLearning)
        with finishing() as jobs:
            request_training(found, analysis)
            what = "labels" if from_labels else "reference values"
            self.note(f"Training {name} on the {what} of {study}.")
        raise_if_failed(jobs)
        if missing := jobs[0].result.get("missing"):
            raise Refusal(missing)
        model = found.analysis_models.get(analysis=name)
        facts = self._of_labels(model) if from_labels else self._of_references(model)
        self.stdout.write(json.dumps({"is_used": model.is_used} | facts))
        if out:
            self._write(model, out)

    def _of_references(self, model: AnalysisModel) -> dict[str, Any]:
        report = model.report
        if not model.is_used:
            self.note(f"The trained model is not in use, since {report['why_not_used']}.")
        facts = {key: report[key] for key in ("people", "windows", "share", "methods")}
        return {"in_use": report["best" if model.is_used else "untrained"]} | facts

    def _of_labels(self, model: AnalysisModel) -> dict[str, Any]:
        for missing in model.report["missing"]:
            self.note(missing)
        for kind, job in (("audio", f"find {model.analysis}"), ("piezo", "name foods")):
            if why := model.report.get(kind, {}).get("why_not_used"):
                self.note(f"The model of {kind} is not used to {job}, since {why}.")
        if (audio := model.report.get("audio")) and audio["finds"] and not audio["running"]:
            self.note("No audio was completely labelled, so its false events are unknown.")
        return model.report

    def _write(self, model: AnalysisModel, out: Path) -> None:
        if not model.is_used:
            raise Refusal(f"No model is in use, so {out} was not written.")
        try:
            with out.open("wb") as file:
                np.savez_compressed(file, allow_pickle=False, **load(model, EVERYBODY))
        except OSError as error:
            raise Refusal(f"Cannot write {out}: {error.strerror}.") from None
        audit.record(model.study, None, "write analysis model", model.analysis)
        self.note(f"Wrote {out}. It learned from your participants, and no erasure reaches it.")
