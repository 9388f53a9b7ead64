"""`tussis detect` finds coughs, or a study's own target, in audio files."""

from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ingest.audio.decoding import Decoder, Undecodable
from ingest.audio.spans import to_seconds
from models_ml.detectors import detector_named
from models_ml.store.active_model import active_model, active_model_or_none
from models_ml.store.model_files import load_contender
from models_ml.store.whole_file import finds_in
from models_ml.training.takeover import Contender, starter_of
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, named_study
from studyapp.tables.writing import table_text
from studyapp.targets import COUGH, target_of

COLUMNS = ("file", "start_s", "end_s", "label", "score", "coughs")


class Command(TussisCommand):
    help = "Find coughs in audio files. Prints CSV with file,start_s,end_s,label,score,coughs."

    def needs_database(self, options: dict[str, Any]) -> bool:
        return bool(options["study"])

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE")
        parser.add_argument(
            "--study", help="find its target with its active model, and not the starter"
        )
        parser.add_argument("--model", type=int, help="use the study's model of this number")
        parser.add_argument("--threshold", type=float, help="0 to 1; the model's own by default")
        parser.add_argument(
            "--each", action="store_true", help="a row for each single cough, from its onset"
        )

    def handle(self, *, files: list[str], threshold: float | None, **options: Any) -> None:
        if threshold is not None and not 0 <= threshold <= 1:
            raise Refusal("The threshold must be between 0 and 1.")
        contender = _contender(options["study"], options["model"])
        if options["each"] and contender.target != COUGH:
            raise Refusal(
                f"--each lists single coughs, and {options['study']} looks for "
                f"{target_of(contender.target).many}. Leave it out, for a row for each episode."
            )
        if threshold is not None:
            contender.thresholds = dict.fromkeys(contender.thresholds, threshold)
        self.refused = 0
        # The products here are small, and a pool of threads would only spin between them.
        with threadpool_limits(1):
            for piece in table_text(COLUMNS, self._rows(files, contender, each=options["each"])):
                self.stdout.write(piece, ending="")
        if self.refused:
            raise Refusal(f"{self.refused} of {len(files)} files were refused.")

    def _rows(self, names: list[str], contender: Contender, *, each: bool) -> Iterator[tuple]:
        for name in names:
            try:
                with Path(name).open("rb") as file:
                    decoder = Decoder(file)
                    finds = finds_in(decoder, contender, contender.thresholds)
            except (Undecodable, OSError) as error:
                self.stderr.write(f"{name}: {getattr(error, 'strerror', error)}.")
                self.refused += 1
                continue
            for warning in decoder.warnings:
                self.note(f"{name}: {warning}")
            if each:
                finds = [
                    find._replace(span=one, coughs=(one,)) for find in finds for one in find.coughs
                ]
            for span, label, score, coughs in finds:
                yield name, *map(to_seconds, span), label, round(score, 6), len(coughs) or None


def _contender(slug: str | None, number: int | None) -> Contender:
    if slug is None:
        starter = starter_of(detector_named("encoder"))
        if starter is None or number is not None:
            raise Refusal("--model needs --study.")
        return starter
    study = named_study(slug, even_archived=True)
    if number is None:
        return load_contender(active_model(study))
    active_model_or_none(study)  # The starter is only added when it is first needed.
    record = study.trained_models.filter(number=number).first()
    if record is None:
        raise Refusal(f"{slug} has no model {number}.")
    return load_contender(record)
