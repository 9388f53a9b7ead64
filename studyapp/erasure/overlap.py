"""Notices an erasure that ran while an export or a backup was being written."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.utils import timezone

from studyapp.erasure.finishing import unfinished_jobs
from studyapp.errors import Conflict
from studyapp.jobs.running import STALLED_AFTER
from studyapp.models import Erasure, Job, Study


def erasure_progress(study: Study | None = None) -> list[tuple]:
    """Return a value that changes whenever an erasure, in this study or any, deletes something."""
    erasures = study.erasures.all() if study else Erasure.objects.all()
    return [
        (number, counts, participant is None)
        for number, counts, participant in erasures.order_by("pk").values_list(
            "pk", "counts", "participant"
        )
        if counts or participant is None
    ]


@contextmanager
def refusing_after_erasure(study: Study) -> Iterator[None]:
    """Refuse the export that a block wrote, if some of the study's data was erased meanwhile.

    Put it outside the block's `snapshot`, from inside which no erasure can be seen.
    """
    before = erasure_progress(study)
    refusal = Conflict(
        "A participant's data was erased while this export was being written, so the export was "
        "discarded. Export again."
    )
    try:
        yield
    except Exception:
        # Most likely it met a file that had gone.
        if erasure_progress(study) != before:
            raise refusal from None
        raise
    if erasure_progress(study) != before:
        raise refusal


def wait_for_running_erasures() -> None:
    """Return once no worker is in the middle of an erasure."""
    running = unfinished_jobs().filter(state=Job.State.RUNNING)
    while running.filter(alive_at__gt=timezone.now() - STALLED_AFTER).exists():
        time.sleep(0.5)
