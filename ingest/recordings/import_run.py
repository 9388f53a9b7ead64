"""Carries out a planned import in a command: copy each file, decode on every core, then score."""

from collections.abc import Callable
from contextlib import closing
from importlib import import_module

from ingest.jobs import ingest_job, sensors_job
from ingest.models import Recording, SensorFile
from ingest.recordings.import_plan import ImportPlanner, PlannedFile
from ingest.recordings.importing import ImportSource, import_file
from ingest.recordings.quarantine import queue_processing
from ingest.recordings.receiving import UploadReceipt
from ingest.sensors.formats.inventory import may_hold_readings
from studyapp.config.tuning import usual_processes
from studyapp.errors import Refusal
from studyapp.jobs.queueing import collected
from studyapp.jobs.running import finish
from studyapp.jobs.side_by_side import JobLine, started_pool
from studyapp.management.time_left import files_progress, waiting_for
from studyapp.models import Job, Study

Say = Callable[[str], object]


def run_import(
    planner: ImportPlanner, source: ImportSource, processes: int | None, refuse: Say, note: Say
) -> list[UploadReceipt]:
    """Import every planned file, and return the receipts once all their jobs have ended.

    `refuse` is told why a file was refused, and `note` gets progress where there is no terminal.
    """
    files, receipts = len(source.plans), []
    audio_files = sum(not may_hold_readings(plan.name) for plan in source.plans)
    processes = min(processes or usual_processes(), audio_files)
    if processes > 1:
        import_module("ingest.recordings.processing")  # Now, so that the pool's processes share it.
    with (
        started_pool(processes) as pool,
        collected() as jobs,
        closing(JobLine(pool)) as line,
    ):
        with files_progress("Copying", files, files, note) as advance:
            for plan in source.plans:
                queued = len(jobs)
                try:
                    receipts.append(_take_in(planner, source, plan))
                except Refusal as refusal:
                    refuse(str(refusal))
                line.add(job for job in jobs[queued:] if job.kind == ingest_job.name)
                line.run_prepared()
                advance(1)
        _decode_the_rest(line, receipts, note)
        # Last, since a ZIP can add recordings, whose ids should not depend on timing.
        sensors = [job for job in jobs if job.kind == sensors_job.name]
        with files_progress("Reading sensor data", len(sensors), len(sensors), note) as advance:
            for job in sensors:
                finish(job)
                advance(1)
        with waiting_for("Scoring"):
            _finish_each(planner.study, jobs)
    return receipts


def _take_in(planner: ImportPlanner, source: ImportSource, plan: PlannedFile) -> UploadReceipt:
    receipt = import_file(planner, source, plan)
    if not receipt.is_new and receipt.file.state in ("waiting", "failed"):
        queue_processing(receipt.file)  # An earlier import was interrupted.
        receipt.is_new = isinstance(receipt.file, SensorFile)
    return receipt


def _decode_the_rest(line: JobLine, receipts: list[UploadReceipt], note: Say) -> None:
    """Run the jobs that are left, and judge the time that they need by their files' sizes."""
    files = (receipt.file for receipt in receipts)
    sizes = {str(file.pk): file.size for file in files if isinstance(file, Recording)}
    left = [sizes[job.subject] for job in line.left()]
    done = max(0, len(sizes) - len(left))  # A file that is given twice has two jobs.
    with files_progress("Decoding", len(sizes), sum(left), note, files_done=done) as advance:
        for job in line.run_all():
            advance(sizes[job.subject])


def _finish_each(study: Study, jobs: list[Job]) -> None:
    """Wait for what workers took, and run what was queued meanwhile. The list grows as it goes."""
    ended = Job.objects.filter(state__in=[Job.State.DONE, Job.State.FAILED], study=study)
    finished = set(ended.values_list("pk", flat=True))
    for job in jobs:
        if job.pk not in finished:
            finished.add(finish(job).pk)
