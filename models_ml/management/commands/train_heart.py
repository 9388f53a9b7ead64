"""`tussis train_heart` trains the heart analysis's model from marked recordings."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from models_ml.analyses.parts.model_file import check_writable, write_model
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, positive


class Command(TussisCommand):
    help = (
        "Train the heart-sound model from stethoscope recordings. "
        "Use the result with: tussis analyse heart RECORDING --model FILE"
    )

    def needs_database(self, options: dict[str, Any]) -> bool:
        return False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "folder",
            type=Path,
            help="recordings, and a truth.csv with file,start_s,end_s,label (s1, s2 or noise). "
            "If it has a split column, only rows of train are used",
        )
        parser.add_argument(
            "--out", type=Path, required=True, metavar="FILE", help="the model to write"
        )
        parser.add_argument("--seed", type=int, default=0)
        parser.add_argument("--steps", type=positive, default=3000, help="of 16 scenes each")

    def handle(self, *, folder: Path, out: Path, seed: int, steps: int, **options: Any) -> None:
        if not 0 <= seed < 2**32:
            raise Refusal(f"Give a seed from 0 to {2**32 - 1}.")
        check_writable(out)
        from models_ml.analyses.parts.heart.marked import marked_recordings
        from models_ml.analyses.parts.heart.training import count_beats, train_model

        recordings = list(marked_recordings(folder))
        # Sums are rounded differently by each number of threads.
        with threadpool_limits(1):
            model = train_model(recordings, steps, seed, self.note)
        write_model(out, model.as_bytes())
        used = {"recordings": len(recordings), "beats": count_beats(recordings)}
        self.stdout.write(json.dumps({"file": str(out), **used, "steps": steps, "seed": seed}))
