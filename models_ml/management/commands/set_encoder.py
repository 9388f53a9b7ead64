"""`tussis set_encoder` gives a study its own encoder."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from models_ml.store.own_encoder import propose_encoder, use_shipped_encoder
from studyapp.errors import Refusal
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study, read_file


class Command(TussisCommand):
    help = "Have a study's next models use your own ONNX encoder, or the one now shipped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("file", type=Path, nargs="?")
        parser.add_argument(
            "--shipped", action="store_true", help="this also accepts the new encoder of an upgrade"
        )

    def handle(self, *, study: str, file: Path | None, shipped: bool, **options: Any) -> None:
        found = named_study(study)
        if shipped == (file is not None):
            raise Refusal("Give either a file or --shipped.")
        with finishing() as jobs:
            if file is None:
                use_shipped_encoder(found)
            else:
                propose_encoder(found, read_file(file))
        raise_if_failed(jobs)
        self.stdout.write(f"The next model of {study} will use {file or 'the shipped encoder'}.")
