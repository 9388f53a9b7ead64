"""`tussis lock` fixes the model that counts a study's rates."""

import json
from argparse import ArgumentParser
from typing import Any

from models_ml.sampling.locks import lock_model, set_goal
from models_ml.store.active_model import active_model, active_model_or_none
from models_ml.trials.methods import lock_as_dict
from studyapp.errors import Refusal
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study, positive


class Command(TussisCommand):
    help = (
        "Lock a model, its threshold and today's settings for the rates. The quick check then "
        "plays its sample. Prints JSON."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("--model", type=int, help="its number; the active model by default")
        parser.add_argument("--threshold", type=float, help="the model's own by default")
        parser.add_argument(
            "--precision",
            type=positive,
            help="the half-width to aim for, in percent; 10 at first. Alone, it keeps the lock",
        )
        parser.add_argument(
            "--for-each", action="store_true", help="aim for it in each participant and period"
        )

    def handle(self, *, study: str, model: int | None, **options: Any) -> None:
        found = named_study(study)
        if model is None:
            record = active_model(found)
        else:
            active_model_or_none(found)  # A cough study gets its starter when first asked.
            numbered = {one.number: one for one in found.trained_models.all()}
            if model not in numbered:
                known = ", ".join(map(str, sorted(numbered))) or "none"
                raise Refusal(f"{study} has no model {model}. It has {known}.")
            record = numbered[model]
        if (options["precision"] or 0) > 100:
            raise Refusal("A precision is from 1 to 100 percent.")
        earlier = found.counting_locks.filter(in_force=True).first()
        has_goal = options["precision"] or options["for_each"]
        with finishing() as jobs:
            if earlier and has_goal and model is None and options["threshold"] is None:
                lock = earlier
            else:
                lock = lock_model(record, threshold=options["threshold"])
                self.note(f"{lock.model} is locked. Dividing the recordings into excerpts.")
            if has_goal:
                percent = options["precision"] or lock.goal_percent
                set_goal(found, percent, for_each=options["for_each"])
            if earlier and earlier != lock:
                self.note("This replaces another lock, and begins a new sample.")
        raise_if_failed(jobs)
        lock.refresh_from_db()
        self.stdout.write(json.dumps(lock_as_dict(lock)))
