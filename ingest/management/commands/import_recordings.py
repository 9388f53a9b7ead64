"""`tussis import_recordings` imports audio and sensor data from the disk."""

from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from django.core.exceptions import ObjectDoesNotExist
from django.utils import timezone

from ingest.audio.decoding import check_decodable
from ingest.models import Recording, SensorFile
from ingest.recordings.finding_starts import StartRules
from ingest.recordings.import_plan import ImportPlanner
from ingest.recordings.import_run import run_import
from ingest.recordings.importing import ImportSource, plan_import, settled, unpacked
from ingest.recordings.receiving import UploadReceipt
from ingest.sensors.formats.columns import read_mapping
from ingest.sensors.formats.inventory import may_hold_readings
from studyapp.errors import Refusal
from studyapp.file_times.patterns import check_patterns
from studyapp.management.base import TussisCommand, add_table_options, named_study, positive
from studyapp.tables.writing import table_text

PREVIEW_COLUMNS = ("file", "participant", "started_at", "local_time", "time_source", "remark")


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
        parser.add_argument(
            "--name-pattern", default="", help="for the time in names, such as %%d%%m%%y_%%H%%M"
        )
        parser.add_argument(
            "--time-from-file",
            action="store_true",
            help="where a name has no time, trust the one inside an M4A or Broadcast WAV",
        )
        parser.add_argument(
            "--columns",
            default="",
            help='of sensor tables, such as "Zeit = time; Ax = accel_x (g)"',
        )
        parser.add_argument(
            "--preview", action="store_true", help="list each file's owner and start, and stop"
        )
        parser.add_argument(
            "--processes", type=positive, help="files to decode at once; by default, one a core"
        )
        add_table_options(parser)

    def handle(self, *, study: str, path: Path, **options: Any) -> None:
        with unpacked(path) as readable:
            self._import(study, readable, options)

    def _import(self, study: str, path: Path, options: dict[str, Any]) -> None:
        found = named_study(study)
        check_patterns(options["name_pattern"])
        read_mapping(options["columns"])
        planner = ImportPlanner(
            found,
            code=options["participant"],
            may_enroll=options["enroll"],
            undated=options["undated"],
            date_order=options["date_order"],
            rules=StartRules.of(
                found, options["name_pattern"], trust_file=options["time_from_file"]
            ),
            columns=options["columns"],
        )
        source = plan_import(planner, path, options["encoding"])
        for remark in source.remarks:
            self.note(remark)
        if not source.plans:
            raise Refusal(f"There are no recordings in {path.name}.")
        if options["preview"]:
            self._preview(planner, source)
            return
        began = timezone.now()
        receipts = run_import(planner, source, options["processes"], self.stderr.write, self.note)
        inside = [one for receipt in receipts for one in _recordings_in(receipt, began)]
        self._report(planner, source, receipts + inside, len(source.plans) + len(inside))

    def _preview(self, planner: ImportPlanner, source: ImportSource) -> None:
        self.refused = 0
        for piece in table_text(PREVIEW_COLUMNS, self._previewed(planner, source)):
            self.stdout.write(piece, ending="")
        if self.refused:
            raise Refusal(f"{self.refused} of {len(source.plans)} files would be refused.")

    def _previewed(self, planner: ImportPlanner, source: ImportSource) -> Iterator[tuple]:
        for plan in source.plans:
            try:
                with settled(planner, source, plan) as (file, start):
                    if may_hold_readings(plan.name):
                        remark = "Its times are read from inside it, when it is imported."
                        yield plan.name, plan.code, None, None, "", remark
                        continue
                    check_decodable(file)
                    owner = planner.owner(plan.code)
                    zone = owner.zone if owner else ZoneInfo(planner.study.time_zone)
                    local = start.moment and start.moment.astimezone(zone).isoformat(" ")
                    yield plan.name, plan.code, start.moment, local, start.source, start.warning
            except Refusal as refusal:
                self.refused += 1
                yield plan.name, plan.code, None, None, "refused", str(refusal)

    def _report(
        self,
        planner: ImportPlanner,
        source: ImportSource,
        receipts: list[UploadReceipt],
        files: int,
    ) -> None:
        ready = [receipt for receipt in receipts if self._is_ready(receipt)]
        held = sum(receipt.file.state == Recording.State.HELD for receipt in receipts)
        refused = files - len(ready) - held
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
            message = f"{refused} of {files} files were refused."
            if any(plan.lacks_time for plan in source.plans):
                message += (
                    " For a file with no start time, --name-pattern says how to read its name, "
                    "--time-from-file trusts the time inside it, "
                    "and --undated keeps it without one."
                )
            if any(may_hold_readings(plan.name) for plan in source.plans):
                message += (
                    " If a sensor table was not understood, --columns says what its columns mean."
                )
            if held:
                message += (
                    f" {held} are quarantined: release or remove them on the Recordings page."
                )
            raise Refusal(message)

    def _is_ready(self, receipt: UploadReceipt) -> bool:
        file = receipt.file
        try:
            file.refresh_from_db()
        except ObjectDoesNotExist:
            self.stderr.write(f"{file.name}: it was deleted during the import.")
            return False
        is_ready = file.state == Recording.State.READY
        if not is_ready:
            self.stderr.write(f"{file.name}: {file.error or 'it could not be processed.'}")
        if is_ready or isinstance(file, SensorFile):
            for notice in file.notices if receipt.is_new else receipt.notices:
                self.note(f"{file.name}: {notice}")
        return is_ready


def _recordings_in(receipt: UploadReceipt, since: datetime) -> list[UploadReceipt]:
    """Return a receipt for each recording that came out of a ZIP."""
    inside = receipt.file.recordings() if isinstance(receipt.file, SensorFile) else ()
    return [UploadReceipt(recording, recording.uploaded_at >= since, []) for recording in inside]
