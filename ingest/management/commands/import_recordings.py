from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ingest.models import Recording
from ingest.recordings.importing import Source, survey, take_in
from ingest.recordings.planning import Planner
from ingest.recordings.receiving import Receipt
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import finishing
from studyapp.management.base import TussisCommand, add_table_options, named_study, progress_bar


class Command(TussisCommand):
    help = "Import recordings from a folder, or from a table with file,participant,started_at."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("path", type=Path)
        parser.add_argument("--enroll", action="store_true", help="enroll codes that are unknown")
        parser.add_argument("--participant", default="", help="the code, if all are one person's")
        parser.add_argument(
            "--undated", action="store_true", help="keep files with no start time, marked so"
        )
        add_table_options(parser)

    def handle(self, *, study: str, path: Path, **options: Any) -> None:
        planner = Planner(
            named_study(study),
            code=options["participant"],
            may_enroll=options["enroll"],
            undated=options["undated"],
            date_order=options["date_order"],
        )
        source = survey(planner, path, options["encoding"])
        if not source.plans:
            raise Refusal(f"There are no recordings in {path}.")
        for remark in source.remarks:
            self.note(remark)
        with progress_bar("Importing") as show, finishing(show):
            receipts = self._take_in(planner, source, show)
        ready = [receipt for receipt in receipts if self._is_ready(receipt)]
        new, refused = sum(receipt.is_new for receipt in ready), len(source.plans) - len(ready)
        if planner.enrolled:
            self.stdout.write(f"Enrolled {', '.join(planner.enrolled)}.")
        self.stdout.write(
            f"Recordings: {new} imported, {len(ready) - new} already there, {refused} refused."
        )
        if refused:
            undated = any(plan.lacks_time for plan in source.plans)
            hint = " --undated keeps files that have no start time." if undated else ""
            raise Refusal(f"{refused} of {len(source.plans)} files were refused.{hint}")

    def _take_in(
        self, planner: Planner, source: Source, show: Callable[[int, int], None]
    ) -> list[Receipt]:
        receipts = []
        for done, plan in enumerate(source.plans):
            show(done, len(source.plans))
            try:
                receipt = take_in(planner, source, plan)
            except Refusal as refusal:
                self.stderr.write(str(refusal))
                continue
            receipts.append(receipt)
            if not receipt.is_new and receipt.recording.state != Recording.State.READY:
                # An earlier import was interrupted.
                enqueue("ingest", planner.study, receipt.recording.pk)
        return receipts

    def _is_ready(self, receipt: Receipt) -> bool:
        recording = receipt.recording
        recording.refresh_from_db()
        if recording.state != Recording.State.READY:
            self.stderr.write(
                f"{recording.name}: {recording.error or 'it could not be processed.'}"
            )
            return False
        for notice in recording.notices if receipt.is_new else receipt.notices:
            self.note(f"{recording.name}: {notice}")
        return True
