"""`tussis train_eating` trains the eating analysis's model from labelled wrist motion."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from models_ml.analyses.parts.model_file import check_writable, write_model
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand


class Command(TussisCommand):
    help = (
        "Train the eating model from wrist motion. "
        "Use the result with: tussis analyse eating MOTION --model FILE"
    )

    def needs_database(self, options: dict[str, Any]) -> bool:
        return False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "folder",
            type=Path,
            help="sensor tables, and a truth.csv with file,start_s,end_s,label. "
            "If it has a split column, only rows of train are used",
        )
        parser.add_argument(
            "--out", type=Path, required=True, metavar="FILE", help="the model to write"
        )
        parser.add_argument(
            "--eating",
            nargs="+",
            default=["eating"],
            metavar="LABEL",
            help="the labels that mean eating or drinking; all others do not (default: eating)",
        )
        parser.add_argument("--seed", type=int, default=0)

    def handle(self, *, folder: Path, out: Path, seed: int, **options: Any) -> None:
        if not 0 <= seed < 2**32:
            raise Refusal(f"Give a seed from 0 to {2**32 - 1}.")
        check_writable(out)
        from models_ml.analyses.parts.eating.labelled import labelled_activities
        from models_ml.analyses.parts.eating.model import as_bytes
        from models_ml.analyses.parts.eating.training import minutes_of, train_model

        warnings: list[str] = []
        activities = list(labelled_activities(folder, warnings))
        for warning in warnings:
            self.note(warning)
        eating = {label.casefold() for label in options["eating"]}
        labels = {activity.label for activity in activities}
        if unknown := eating - labels:
            raise Refusal(
                f"No motion is labelled {' or '.join(sorted(unknown))}. With --eating, name the "
                f"labels that mean eating, from: {', '.join(sorted(labels)) or 'none'}."
            )
        self.note(f"Not eating: {', '.join(sorted(labels - eating)) or 'nothing'}.")
        with threadpool_limits(1):
            write_model(out, as_bytes(train_model(activities, eating, seed)))
        eaten, other = minutes_of(activities, eating)
        used = {"eating_minutes": round(eaten, 1), "other_minutes": round(other, 1)}
        self.stdout.write(json.dumps({"file": str(out), **used, "seed": seed}))
