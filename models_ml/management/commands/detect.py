from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, cast

from ingest.audio.decoding import Decoder, Undecodable, to_pcm16
from ingest.audio.spans import to_seconds
from models_ml.detectors.frames import find_events
from models_ml.detectors.interface import Detector, Model
from models_ml.model_files import load_model
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, named_study
from studyapp.tables.writing import write_table

COLUMNS = ("file", "start_s", "end_s", "label", "score")


class Command(TussisCommand):
    help = "Find coughs in audio files. Prints CSV with file,start_s,end_s,label,score."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE")
        parser.add_argument("--study", required=True, help="whose active model to use")
        parser.add_argument("--threshold", type=float, help="0 to 1; the model's own by default")

    def handle(self, *, files: list[str], study: str, **options: Any) -> None:
        record = named_study(study).trained_models.filter(active=True).first()
        if record is None:
            raise Refusal(f"{study} has no model yet. Run: tussis train {study}")
        threshold = record.threshold if options["threshold"] is None else options["threshold"]
        if not 0 <= threshold <= 1:
            raise Refusal("The threshold must be between 0 and 1.")
        self.refused = 0
        rows = self._detections(files, *load_model(record), threshold)
        write_table(cast(IO[str], self.stdout), COLUMNS, rows)
        if self.refused:
            raise Refusal(f"{self.refused} of {len(files)} files were refused.")

    def _detections(
        self, names: list[str], detector: Detector, model: Model, threshold: float
    ) -> Iterator[tuple]:
        for name in names:
            try:
                with Path(name).open("rb") as file:
                    decoder = Decoder(file)
                    scores = model.scores(detector.features(map(to_pcm16, decoder)))
            except (Undecodable, OSError) as error:
                self.stderr.write(f"{name}: {getattr(error, 'strerror', error)}.")
                self.refused += 1
                continue
            for warning in decoder.warnings:
                self.note(f"{name}: {warning}")
            for span, score in find_events(scores[:, 0], detector.hop, decoder.samples, threshold):
                yield name, to_seconds(span.start), to_seconds(span.end), "cough", round(score, 6)
