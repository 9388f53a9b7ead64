"""`tussis analyses` switches a study's analyses on or off, and brings them up to date."""

from argparse import ArgumentParser
from typing import Any

from models_ml.analyses import all_analyses, analysis_named
from models_ml.analyses.study.setup import analyses_of, choose_analyses
from models_ml.analyses.study.stored_values import passed_values, shown_runs
from models_ml.jobs import analyse_job
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study


class Command(TussisCommand):
    help = "Switch a study's analyses on or off, run them on its data, and count their values."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        names: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME"}
        parser.add_argument("--on", help=", ".join(all_analyses()), **names)
        parser.add_argument("--off", help="this deletes its values, and no input", **names)

    def handle(self, *, study: str, on: list[str], off: list[str], **options: Any) -> None:
        found = named_study(study)
        unwanted = {analysis_named(name).name for name in off}
        with finishing() as jobs:
            if on or off:
                choose_analyses(found, {*(one.name for one in analyses_of(found)), *on} - unwanted)
            enqueue(analyse_job, found)
        raise_if_failed(jobs)
        for analysis in analyses_of(found):
            values = passed_values(found).filter(run__analysis=analysis.name).count()
            failed = shown_runs(found, analysis).exclude(error="").count()
            also = f" {failed} runs failed: its page says why." if failed else ""
            self.stdout.write(f"{analysis.name}: {values:,} values pass the quality gate.{also}")
        if not analyses_of(found):
            self.stdout.write(f"No analysis is on. Use --on with {', '.join(all_analyses())}.")
