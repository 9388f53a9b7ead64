"""Builds, opens and deletes exports: those that the server keeps, and those sent to a folder."""

import tempfile
from pathlib import Path
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.http import FileResponse
from django.utils.text import slugify

from annotation.exports.options import (
    ExportOptions,
    checked_options,
)
from annotation.exports.selection import Selection
from annotation.exports.writing import into_path, into_zip, write_export
from annotation.jobs import export_job
from annotation.models import Answer, Export, Task
from studyapp import audit
from studyapp.errors import Conflict
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Role, Study, User
from studyapp.server.storage import delete_on_commit, sha256_of
from studyapp.web.access import EXPORTERS as EXPORTERS  # Its released home is here.
from studyapp.web.access import require


def export_to_path(study: Study, path: Path, asked: object) -> dict[str, int]:
    """Write an export straight to a folder or a ZIP, and return the rows of each table."""
    options = checked_options(ExportOptions, asked)
    Selection(study, options)
    with into_path(path) as create:
        rows = write_export(study, options, create)
    audit.record(study, None, "export", _for_the_log("to a folder", options))
    return rows


@transaction.atomic
def request_export(study: Study, by: User | None, asked: object = None) -> Export:
    """Check the options, and queue an export that the server will keep."""
    options = checked_options(ExportOptions, asked or {})
    Selection(study, options)  # An unknown code or label is refused now, and not by the job.
    if by and options["audio"]:
        require(study, by, Role.AUDIO)
    export = study.exports.create(created_by=by, options=options)
    export.job = enqueue(export_job, study, export.pk)
    export.save()
    audit.record(study, by, "export", _for_the_log(f"export {export.pk}", options))
    return export


def open_export(export: Export, by: User, part: str = "") -> IO[bytes]:
    """Open a stored export's ZIP, if the user may have it, and log the download.

    `part` names the one table that will be read from it, which holds no audio.
    """
    if not part and export.options["audio"]:
        require(export.study, by, Role.AUDIO)
        if export.has_raw_speech and export.study.speech_filter != Study.SpeechFilter.OFF:
            raise Conflict("It was made before the study filtered speech. Make a new export.")
    if not part and (export.options["audio"] or export.options["features"]):
        since_flagged = Task.objects.filter(
            Selection(export.study, export.options).of_recordings("clip__recording__"),
            clip__status__flag=Answer.Outcome.PRIVATE,
            latest_answer__outcome=Answer.Outcome.PRIVATE,
            latest_answer__created_at__gte=export.created_at,
        )
        if since_flagged.exists():
            raise Conflict("A clip in it has since been flagged as private. Make a new export.")
    audit.record(export.study, by, "download", f"export {export.pk} {part}".strip())
    return default_storage.open(export.key)


@transaction.atomic
def delete_export(export: Export, by: User) -> None:
    if export.job and export.job.state == Job.State.RUNNING:
        raise Conflict("That export is being written. Delete it when it is done.")
    audit.record(export.study, by, "delete export", f"export {export.pk}")
    delete_on_commit(export.key)
    export.delete()


def build_export(job: Job) -> None:
    """Write the job's export as a ZIP in storage."""
    export = job.study.exports.filter(pk=job.subject).first()
    if export is None or export.rows:
        return
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch:
        with into_zip(scratch) as create:
            rows = write_export(job.study, export.options, create)
        default_storage.save(export.key, File(scratch))
        digest = sha256_of(scratch)
        size = scratch.tell()
    raw = export.options["audio"] and job.study.speech_filter == Study.SpeechFilter.OFF
    if not job.study.exports.filter(pk=export.pk).update(
        rows=rows, size=size, sha256=digest, has_raw_speech=raw
    ):
        default_storage.delete(export.key)  # It was erased meanwhile.


def zip_response(export: Export, stored: IO[bytes]) -> FileResponse:
    """Reply with an opened export as a download."""
    name = f"{export.study.slug}-{slugify(export.options['name']) or export.pk}.zip"
    return FileResponse(stored, as_attachment=True, filename=name)


def _for_the_log(subject: str, options: dict) -> str:
    return f"{subject}, with audio" if options["audio"] else subject
