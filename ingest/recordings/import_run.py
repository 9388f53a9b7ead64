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
from studyapp.errors import Refusal
from studyapp.jobs.queueing import collected
from studyapp.jobs.running import finish
from studyapp.jobs.side_by_side import JobLine, started_pool, usual_processes
from studyapp.management.time_left import files_progress, waiting_for
from studyapp.models import Job

Say = Callable[[str], object]


def run_import(
    planner: ImportPlanner, source: ImportSource, processes: int | None, refuse: Say, note: Say
) -> list[UploadReceipt]:
    """Import every planned file, and return the receipts once all their jobs have ended.

    `refuse` is told why a file was refused, and `note` gets progress where there is no terminal.
    """
    import_module("ingest.recordings.processing")  # Now, so that the pool's processes share it.
    files, receipts = len(source.plans), []
    with (
        started_pool(min(processes or usual_processes(), files)) as pool,
        collected() as jobs,
        closing(JobLine(pool)) as line,
    ):
        with files_progress("Copying (1 of 3)", files, files, note) as advance:
            for plan in source.plans:
                queued = len(jobs)
                try:
                    receipts.append(_take_in(planner, source, plan))
                except Refusal as refusal:
                    refuse(str(refusal))
                line.add(job for job in jobs[queued:] if job.kind == ingest_job.name)
                line.run_prepared()
                advance(1)
        # Last, since a ZIP can add recordings, whose ids should not depend on timing.
        line.add(job for job in jobs if job.kind == sensors_job.name)
        _run_by_size(line, receipts, note)
        with waiting_for("Scoring (3 of 3)"):
            _finish_each(jobs)
    return receipts


def _take_in(planner: ImportPlanner, source: ImportSource, plan: PlannedFile) -> UploadReceipt:
    receipt = import_file(planner, source, plan)
    if not receipt.is_new and receipt.file.state in ("waiting", "failed"):
        queue_processing(receipt.file)  # An earlier import was interrupted.
        receipt.is_new = isinstance(receipt.file, SensorFile)
    return receipt


def _run_by_size(line: JobLine, receipts: list[UploadReceipt], note: Say) -> None:
    """Run the jobs that are left, and judge the time that they need by their files' sizes."""
    sizes = {_job_key(receipt.file): receipt.file.size for receipt in receipts}
    left = [sizes.get((job.kind, job.subject), 0) for job in line.left()]
    with files_progress("Decoding (2 of 3)", len(left), sum(left), note) as advance:
        for job in line.run_all():
            advance(sizes.get((job.kind, job.subject), 0))


def _job_key(file: Recording | SensorFile) -> tuple[str, str]:
    return (ingest_job if isinstance(file, Recording) else sensors_job).name, str(file.pk)


def _finish_each(jobs: list[Job]) -> None:
    """Wait for what workers took, and run what was queued meanwhile. The list grows as it goes."""
    finished: set[int] = set()
    for job in jobs:
        if job.pk not in finished:
            finished.add(finish(job).pk)
