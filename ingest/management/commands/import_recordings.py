"""`tussis import_recordings` imports audio and sensor data from the disk."""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ingest.models import Recording, SensorFile
from ingest.recordings.import_plan import ImportPlanner
from ingest.recordings.importing import ImportSource, import_file, plan_import, unpacked
from ingest.recordings.quarantine import queue_processing
from ingest.recordings.receiving import UploadReceipt
from studyapp.errors import Refusal
from studyapp.jobs.running import finishing
from studyapp.management.base import TussisCommand, add_table_options, named_study, progress_bar


class Command(TussisCommand):
    help = "Import audio and sensor data from a folder, a ZIP, or a table that lists the files."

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
        with unpacked(path) as readable:
            self._import(study, readable, options)

    def _import(self, study: str, path: Path, options: dict[str, Any]) -> None:
        planner = ImportPlanner(
            named_study(study),
            code=options["participant"],
            may_enroll=options["enroll"],
            undated=options["undated"],
            date_order=options["date_order"],
        )
        source = plan_import(planner, path, options["encoding"])
        if not source.plans:
            raise Refusal(f"There are no recordings in {path}.")
        for remark in source.remarks:
            self.note(remark)
        with progress_bar("Importing") as show, finishing(show):
            receipts = self._take_in(planner, source, show)
        ready = [receipt for receipt in receipts if self._is_ready(receipt)]
        held = sum(receipt.file.state == Recording.State.HELD for receipt in receipts)
        refused = len(source.plans) - len(ready) - held
        if planner.enrolled:
            self.stdout.write(f"Enrolled {', '.join(planner.enrolled)}.")
        sensors = [receipt.is_new for receipt in ready if isinstance(receipt.file, SensorFile)]
        audio = [receipt.is_new for receipt in ready if isinstance(receipt.file, Recording)]
        if sensors:
            self.stdout.write(
                f"Sensor files: {sum(sensors)} imported, {sensors.count(False)} already there."
            )
        self.stdout.write(
            f"Recordings: {sum(audio)} imported, {audio.count(False)} already there, "
            f"{refused} refused."
        )
        if refused or held:
            message = f"{refused} of {len(source.plans)} files were refused."
            if any(plan.lacks_time for plan in source.plans):
                message += " --undated keeps files that have no start time."
            if held:
                message += f" {held} are held: decide on their participants' pages."
            raise Refusal(message)

    def _take_in(
        self, planner: ImportPlanner, source: ImportSource, show: Callable[[int, int], None]
    ) -> list[UploadReceipt]:
        receipts = []
        for done, plan in enumerate(source.plans):
            show(done, len(source.plans))
            try:
                receipt = import_file(planner, source, plan)
            except Refusal as refusal:
                self.stderr.write(str(refusal))
                continue
            receipts.append(receipt)
            if not receipt.is_new and receipt.file.state in ("waiting", "failed"):
                queue_processing(receipt.file)  # An earlier import was interrupted.
        return receipts

    def _is_ready(self, receipt: UploadReceipt) -> bool:
        file = receipt.file
        file.refresh_from_db()
        if file.state != Recording.State.READY:
            self.stderr.write(f"{file.name}: {file.error or 'it could not be processed.'}")
            return False
        notices = file.notices if receipt.is_new else receipt.notices
        for notice in notices:
            self.note(f"{file.name}: {notice}")
        return True
