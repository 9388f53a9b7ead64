"""Deletes a whole study, as an erasure whose scope is the study.

The audit log can never be changed, and a receipt is a promise to whoever holds its number. So both
stay, and with them the study's own row, emptied of all but its name and time zone. `Study.objects`
leaves that row out. Everything else is found by walking the relations to `Study` and the study's
folder in storage, so a new table or kind of file needs no line here.
"""

import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path

from django.core.files.storage import FileSystemStorage, default_storage
from django.db import transaction
from django.db.models import ForeignObjectRel, ProtectedError, QuerySet, RestrictedError
from django.utils import timezone

from studyapp import audit, hooks
from studyapp.errors import Conflict
from studyapp.jobs import erase_job
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import Postponed
from studyapp.models import AuditEntry, Erasure, Job, Study, User
from studyapp.server.verification import keys_under

ACTION = "delete study"
# A large study takes hours, and other studies need the worker too.
TURN_SECONDS = 300
KEPT_FIELDS = {"id", "slug", "name", "time_zone", "created_at", "archived_at", "deleted_at"}


@transaction.atomic
def request_deletion(study: Study, by: User | None) -> tuple[Erasure, Job]:
    """Close a study to everyone at once, free its short name, and queue the job that deletes it.

    Returns the receipt and the job. `by` is None for a command.
    """
    now = timezone.now()
    # No short name can hold a dot, so no address leads to it.
    closed = {"slug": f"deleted.{study.pk}", "archived_at": now, "deleted_at": now}
    if not Study.objects.filter(pk=study.pk).update(**closed):
        raise Conflict(f"{study.name} is being deleted already.")
    audit.record(study, by, ACTION, study.slug)
    study.refresh_from_db()
    study.memberships.all().delete()
    study.invitations.all().delete()
    _other_jobs(study).filter(state=Job.State.WAITING).update(state=Job.State.DONE)
    erasure = study.erasures.create(
        number=secrets.token_hex(12),
        scope=Erasure.Scope.STUDY,
        asked_by=by.username if by else "a command",
    )
    return erasure, enqueue(erase_job, study, erasure.pk, lane="erase")


def delete_rows_and_files(erasure: Erasure, job: Job) -> None:
    """Remove all that a deleted study holds. A second run takes up where the first stopped."""
    study = erasure.study
    # It could write a file after the folder was emptied. No further one starts: see `run`.
    if _other_jobs(study).filter(state=Job.State.RUNNING).exists():
        raise Postponed("Waiting for the study's other work to end")
    turn_ends = time.monotonic() + TURN_SECONDS
    while participant := study.participants.first():
        job.report(f"Participants left to erase: {study.participants.count():,}")
        hooks.erase_recordings.run(erasure, participant)
        with transaction.atomic():
            study.lock()
            participant.delete()
            erasure.count("participants", 1)
        if time.monotonic() > turn_ends:
            raise Postponed("Pausing briefly for other work")
    job.report("Deleting models, exports and settings")
    _delete_remaining_rows(study)
    _delete_folder(f"studies/{study.pk}")
    blank = Study()
    settings = {field.name for field in Study._meta.concrete_fields} - KEPT_FIELDS
    Study.with_deleted.filter(pk=study.pk).update(**{n: getattr(blank, n) for n in settings})


def deletions_seen_by(user: User) -> QuerySet[Erasure]:
    """Return the receipts of the studies that a user deleted, or of all for an administrator."""
    receipts = Erasure.objects.filter(scope=Erasure.Scope.STUDY).select_related("study")
    if not user.is_superuser:
        receipts = receipts.filter(asked_by=user.username)
    return receipts.order_by("-pk")


def unfinished_deletions(slug: str) -> QuerySet[Erasure]:
    """Return the deletions that are not done, of studies that had this short name."""
    unfinished = Erasure.objects.filter(scope=Erasure.Scope.STUDY, done_at=None)
    logged = AuditEntry.objects.filter(study__in=unfinished.values("study"), action=ACTION)
    return unfinished.filter(study__in=logged.filter(subject=slug).values("study"))


def _other_jobs(study: Study) -> QuerySet[Job]:
    return study.jobs.exclude(kind=erase_job.name)


def _delete_remaining_rows(study: Study) -> None:
    tables: list[QuerySet] = [_other_jobs(study)]
    for relation in Study._meta.get_fields(include_hidden=True):
        model = relation.related_model
        if isinstance(relation, ForeignObjectRel) and model not in (AuditEntry, Erasure, Job):
            rows = relation.field.model._base_manager
            tables.append(rows.filter(**{relation.field.name: study}))
    # One table may protect another, which can then go in a later round.
    for _ in tables:
        for table in tables:
            with suppress(ProtectedError, RestrictedError):
                table.delete()
        if not any(table.exists() for table in tables):
            return
    for table in tables:
        table.delete()  # Raises, and names what is in the way.


def _delete_folder(folder: str) -> None:
    for key in list(keys_under(folder)):
        default_storage.delete(key)
    # The empty folders are named after participants' numbers and files' hashes.
    if isinstance(default_storage, FileSystemStorage):
        path = Path(default_storage.path(folder))
        if path.exists():
            shutil.rmtree(path)
