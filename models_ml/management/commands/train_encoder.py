"""`tussis train_encoder` builds the starter's files from a table of sounds."""

import json
from argparse import ArgumentParser
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand


class Command(TussisCommand):
    help = "Train the encoder, its head and the counter from sounds. Needs the deep extra."

    def needs_database(self, options: dict[str, Any]) -> bool:
        return False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("table", type=Path, help="file,kind,label,group,split")
        parser.add_argument("folder", type=Path, help="where to write the starter's files")
        parser.add_argument("--seed", type=int, default=0)
        parser.add_argument("--steps", type=int, default=4500, help="for each of four networks")
        parser.add_argument("--variants", type=int, default=40_000, help="of sounds, to mix from")
        parser.add_argument(
            "--processes", type=int, default=1, help="up to 4. It does not change the result"
        )

    def handle(self, *, table: Path, folder: Path, **options: Any) -> None:
        if not (find_spec("torch") and find_spec("onnx")):
            raise Refusal('This needs PyTorch. In the Tussis folder, run: pip install ".[deep]"')
        if not table.is_file():
            raise Refusal(f"There is no file called {table}.")
        if min(options["steps"], options["variants"]) < 20 or options["seed"] < 0:
            raise Refusal("Give at least 20 steps and 20 variants, and a seed of 0 or more.")
        if options["processes"] < 1:
            raise Refusal("Give at least 1 process.")
        from models_ml.encoder.build import train_encoder

        settings = {name: options[name] for name in ("seed", "steps", "variants", "processes")}
        self.stdout.write(json.dumps(train_encoder(table, folder, report=self.note, **settings)))
