"""Ends an erasure: removes the copies that outlive a deletion, and only then calls it done.

Each stage is on the erasure's row, so the sweep can take it up after a crash.
"""

from contextlib import suppress
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from studyapp.errors import Conflict
from studyapp.jobs import erase_job
from studyapp.jobs.queueing import retry
from studyapp.models import Erasure, Job
from studyapp.server.leftovers import remove_leftovers
from studyapp.server.sqlite_traces import empty_log, rewrite_tables, tables_with_names
from studyapp.server.storage.local import remove_abandoned

RETRY_AFTER = timedelta(hours=1)


def remove_copies(erasure: Erasure) -> None:
    """Remove what the database's pages and the bucket still hold of deleted rows and files."""
    rewrite_tables(tables_with_names())
    remove_abandoned()
    try:
        remove_leftovers(erasure.study)
    except PermissionError:
        empty_log()  # The name need not wait for the bucket.
        raise
    erasure.removed_at = timezone.now()
    erasure.save(update_fields=["removed_at"])


def finish_erasures() -> bool:
    """Mark as done those erasures that wait only for SQLite's log, if it can be emptied now.

    Returns whether none is left waiting for it.
    """
    waiting = Erasure.objects.filter(done_at=None).exclude(removed_at=None)
    # Listed first: one that is removed while the log is being emptied may be in the next log.
    numbers = list(waiting.values_list("pk", flat=True))
    if not numbers:
        return True
    if not empty_log():
        return False
    waiting.filter(pk__in=numbers).update(done_at=timezone.now())
    return True


def unfinished_jobs() -> QuerySet[Job]:
    """Return the erasures' jobs that are waiting, running or failed."""
    return Job.objects.filter(kind=erase_job.name).exclude(state=Job.State.DONE)


def resume_erasures() -> None:
    """Finish the erasures that were held up, and try again those that failed a while ago."""
    finish_erasures()
    long_ago = timezone.now() - RETRY_AFTER
    for job in unfinished_jobs().filter(state=Job.State.FAILED, finished_at__lt=long_ago):
        with suppress(Conflict):  # Someone has just done so by hand.
            retry(job)
