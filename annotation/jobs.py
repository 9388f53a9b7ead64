"""The background jobs of annotation. `studyapp.jobs.kinds` explains the decorator."""

from studyapp.jobs.kinds import job
from studyapp.models import Job


@job("settle", title="Work out labels again", queue="exports")
def settle_job(row: Job) -> None:
    from annotation.answers.bulk_settling import settle_stale_clips

    settle_stale_clips(row)


@job("export", title="Export", queue="exports")
def export_job(row: Job) -> None:
    from annotation.exports.building import build_export

    build_export(row)
