"""`tussis analyse` runs an analysis on files that belong to no study."""

from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from models_ml.analyses import all_analyses, analysis_named
from models_ml.analyses.interface import Context, Value
from models_ml.analyses.parts.file_pairs import paired
from models_ml.analyses.parts.loose_files import inputs_of
from models_ml.analyses.parts.model_file import read_arrays
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand
from studyapp.tables.writing import table_text

COLUMNS = ("file", "start_s", "end_s", "metric", "value", "quality")
FILES = "for an analysis of audio with motion, ZIPs of both, or pairs such as run.wav run.csv"


class Command(TussisCommand):
    help = f"Run an analysis on audio or sensor files. Prints CSV with {','.join(COLUMNS)}."

    def needs_database(self, options: dict[str, Any]) -> bool:
        return False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME", help=", ".join(all_analyses()))
        parser.add_argument("files", nargs="+", metavar="FILE", help=FILES)
        parser.add_argument("--method", help="a published method, in place of the default")
        parser.add_argument(
            "--least-quality", type=float, help="0 to 1; the analysis's own gate by default"
        )
        parser.add_argument("--columns", default="", help="what a sensor table's columns mean")
        parser.add_argument(
            "--model",
            type=Path,
            help="a file that train_heart, train_eating or train_analysis wrote",
        )

    def handle(self, *, name: str, files: list[str], **options: Any) -> None:
        self.analysis = analysis = analysis_named(name)
        method = options["method"] or next(iter(analysis.methods))
        if method not in analysis.methods:
            raise Refusal(f"{name} has no method {method}. Use {', '.join(analysis.methods)}.")
        gate = options["least_quality"]
        self.method, self.columns = analysis.methods[method], options["columns"]
        self.gate = analysis.least_quality if gate is None else gate
        if not 0 <= self.gate <= 1:
            raise Refusal("The least quality must be between 0 and 1.")
        self.model = options["model"] and self._model_in(options["model"])
        if analysis.evidence.is_generated_only:
            self.note(f"{name} has been tested only on generated signals.")
        self.lacks_model = not self.model and getattr(analysis.learning, "is_needed", False)
        if self.lacks_model:
            self.note(
                f"{name} gives no value without a model. Label some in a study, run `tussis "
                f"train_analysis STUDY {name} --out model.npz`, and then add `--model model.npz`."
            )
        self.refused = 0
        # The products here are small, and a pool of threads would only spin between them.
        with threadpool_limits(1):
            for piece in table_text(COLUMNS, self._rows(files)):
                self.stdout.write(piece, ending="")
        if self.refused:
            raise Refusal(f"{self.refused} of {len(files)} files were refused.")

    def _model_in(self, path: Path) -> dict[str, np.ndarray]:
        if not self.analysis.check_model:
            raise Refusal(f"{self.analysis.name} takes no model file.")
        arrays = read_arrays(path)
        self.analysis.check_model(arrays)
        return arrays

    def _rows(self, names: list[str]) -> Iterator[tuple]:
        groups = paired(names) if self.analysis.needs_every_input else [[one] for one in names]
        for name, *tables in groups:
            try:
                yield from self._rows_of(name, tables)
            except (Refusal, OSError) as error:
                cause = f"{error.strerror}." if isinstance(error, OSError) else str(error)
                if isinstance(error, OSError) and error.filename in map(str, map(Path, tables)):
                    cause = f"{error.filename}: {cause}"
                self.stderr.write(f"{name}: {cause.removeprefix(Path(name).name).lstrip(':, ')}")
                self.refused += 1 + len(tables)

    def _rows_of(self, name: str, tables: list[str]) -> Iterator[tuple]:
        warnings: list[str] = []
        passed = gated = 0
        for start, end, metric, value, quality in self._values([name, *tables], warnings):
            if quality < self.gate:
                gated += 1
                continue
            passed += 1
            times = round(float(start), 3), round(float(end), 3)
            yield name, *times, metric, round(float(value), 4), round(float(quality), 3)
        if gated:
            warnings.append(f"{gated:,} of {passed + gated:,} values were under the quality gate.")
        elif not passed and not self.lacks_model:
            warnings.append(f"No value could be given. {self.analysis.summary}")
        for warning in warnings:
            self.note(f"{name}: {warning}")

    def _values(self, names: list[str], warnings: list[str]) -> Iterator[Value]:
        paths = list(map(Path, names))
        with inputs_of(paths, self.analysis, warnings, self.columns) as (blocks, also):
            if self.lacks_model:
                next(iter(blocks), None)  # So that a file that cannot be read is still refused.
            yield from self.method(blocks, Context(self.model, also=also))
