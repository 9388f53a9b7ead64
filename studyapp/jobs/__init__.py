"""Background jobs: the machinery is in this package's modules, and studyapp's own jobs here."""

from __future__ import annotations

from typing import TYPE_CHECKING

from studyapp.jobs.kinds import job

if TYPE_CHECKING:
    from studyapp.models import Job


@job("erase", title="Erase data", queue="exports")
def erase_job(row: Job) -> None:
    from studyapp.erasure.erasing import carry_out_erasure

    carry_out_erasure(row)


@job("digest", title="Send the daily email", queue="exports", brief=True)
def digest_job(row: Job) -> None:
    from studyapp.flags.digest import send_digest

    send_digest(row)


@job("summary", title="Update the study's totals", queue="exports", routine=True, brief=True)
def summary_job(row: Job) -> None:
    from studyapp.studies.summaries import renew_summary

    renew_summary(row)


@job("demo", title="Build the demo study", queue="models")
def demo_job(row: Job) -> None:
    from studyapp.studies.demo import build_demo

    build_demo(row)
