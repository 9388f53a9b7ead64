"""Writing a study's tables to a folder or a stored ZIP, a row at a time."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from annotation.models import Export
from studyapp import audit
from studyapp.database import snapshot
from studyapp.errors import Conflict, Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study, User
from studyapp.parts import named
from studyapp.storage import delete_on_commit, sha256_of
from studyapp.tables.writing import write_table
from studyapp.verifying import StoredFile


def export_to_folder(study: Study, folder: Path) -> dict[str, int]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Moved into place at the end, so that a failure leaves no table that looks whole.
        with tempfile.TemporaryDirectory(dir=folder, prefix=".unfinished-") as drafts:
            rows = _write_tables(study, lambda name: Path(drafts, name).open("wb"))  # noqa: SIM115
            for name in rows:
                Path(drafts, name).replace(folder / name)
    except OSError as error:
        raise Refusal(f"Cannot write to {folder}: {error.strerror}.") from None
    audit.record(study, None, "export", "to a folder")
    return rows


@transaction.atomic
def request_export(study: Study, by: User | None) -> Export:
    export = study.exports.create(created_by=by)
    export.job = enqueue("export", study, export.pk)
    export.save()
    audit.record(study, by, "export", f"export {export.pk}")
    return export


@transaction.atomic
def delete_export(export: Export, by: User) -> None:
    if export.job and export.job.state == Job.State.RUNNING:
        raise Conflict("That export is being written. Delete it when it is done.")
    audit.record(export.study, by, "delete export", f"export {export.pk}")
    delete_on_commit(export.key)
    export.delete()


def run_job(job: Job) -> None:
    export = job.study.exports.filter(pk=job.subject).first()
    if export is None or export.rows:
        return
    with tempfile.NamedTemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch:
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
            rows = _write_tables(job.study, lambda name: archive.open(name, "w", force_zip64=True))
        export.rows, export.size = rows, scratch.tell()
        default_storage.save(export.key, File(scratch))
        export.sha256 = sha256_of(scratch)
    unerased = job.study.exports.filter(pk=export.pk)
    if not unerased.update(rows=export.rows, size=export.size, sha256=export.sha256):
        default_storage.delete(export.key)


def files_of(study: Study) -> Iterator[StoredFile]:
    for export in study.exports.all():
        yield StoredFile(export.key, export.sha256, required=bool(export.rows))


def _write_tables(study: Study, create: Callable[[str], IO[bytes]]) -> dict[str, int]:
    counts = {}
    with snapshot():
        for table in named("export_tables"):
            with io.TextIOWrapper(create(table.name), "utf-8", newline="") as file:
                counts[table.name] = write_table(file, table.columns.split(","), table.rows(study))
    return counts
