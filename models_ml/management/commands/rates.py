"""`tussis rates` prints a study's rates, with their intervals."""

import json
from argparse import ArgumentParser
from typing import Any

from models_ml.jobs import excerpts_job
from models_ml.measures.inputs import needs_model
from models_ml.sampling.estimate import Basis
from models_ml.sampling.lists import unlisted
from models_ml.sampling.locks import lock_of
from models_ml.sampling.stored_tallies import outdated, store_tally
from models_ml.trials.columns import COLUMNS
from models_ml.trials.figures import Window
from models_ml.trials.report import Report
from models_ml.trials.summaries import report_of, whole_study
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import finishing
from studyapp.management.base import TussisCommand, named_study
from studyapp.models import Study
from studyapp.tables.writing import table_text


class Command(TussisCommand):
    help = "Print the rates with their intervals: JSON for the whole study, or with --by, CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("--by", choices=["participant", "period", "arm"])
        parser.add_argument("--window", type=Window, choices=list(Window), default=Window.RECORDED)

    def handle(self, *, study: str, by: str | None, window: Window, **options: Any) -> None:
        found = named_study(study, even_archived=True)
        if (lock := lock_of(found)) and unlisted(lock).exists():
            with finishing():
                enqueue(excerpts_job, found)
        for participant in outdated(found):
            store_tally(participant)
        report = report_of(found, window)
        self._warn(found, report, is_locked=bool(lock))
        if by is None:
            self.stdout.write(json.dumps(whole_study(found, report)))
            return
        if by == "participant":
            rows = report.by_participant
        else:
            rows = [*report.by_period, *report.by_own_period] if by == "period" else report.by_arm
        if not rows:
            self.note(f"{study} has no {by}s yet.")
        cells = ([column.value(row) for column in COLUMNS] for row in rows)
        for piece in table_text([column.name for column in COLUMNS], cells):
            self.stdout.write(piece, ending="")

    def _warn(self, study: Study, report: Report, *, is_locked: bool) -> None:
        whole = report.whole
        if report.has_unscored_audio and needs_model(study):
            but = ", but for fully labelled recordings" if whole.episodes else ""
            self.note(f"Nothing is counted yet{but}. Train a model of {study.sound.many}.")
        elif whole.episodes is None:
            self.note("There is too little audio for a rate.")
        elif whole.episodes.basis == Basis.MODEL:
            self.note(
                "These are the model's own counts, which can be far off. To correct them, "
                + ("" if is_locked else "lock a model with `tussis lock` and ")
                + "have annotators do the quick check."
            )
        elif whole.coughs is None and study.sound.is_cough:
            self.note("There is no rate of single coughs, since too many episodes have no count.")
