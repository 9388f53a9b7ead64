"""Working through a long backlog in turns, so that one job does not keep the others waiting."""

import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from django.db.models import Model, QuerySet

from studyapp.jobs.queueing import enqueue
from studyapp.models import Job

Row = TypeVar("Row", bound=Model)


def take_turn(
    job: Job,
    backlog: QuerySet[Row],
    work: Callable[[list[Row]], Iterable[Row] | None],
    *,
    seconds: float,
    most: int | None = None,
    together: int = 1,
    include_newcomers: bool = True,
) -> list[Row]:
    """Work on the first rows of a backlog for a while, and queue the job again if more are left.

    `work` gets up to `together` rows at a time. It takes them out of the backlog, and returns any
    that cannot be done. Once a row is done, a turn ends after `most` rows or after `seconds`.
    Rows that join the backlog meanwhile earn another turn too, unless `include_newcomers` is false.

    Returns the rows that cannot be done, but only from the last turn.
    """
    deadline = time.monotonic() + seconds
    rows = list(backlog[:most])
    tried = 0
    stuck: list[Row] = []
    while tried < len(rows):
        stuck += work(rows[tried : tried + together]) or []
        tried = min(tried + together, len(rows))
        # Until a row is done, the next turn would only start on the same stuck ones.
        if tried > len(stuck):
            if time.monotonic() > deadline:
                break
        elif most and tried == len(rows):
            rows += backlog[tried : tried + most]
    more_to_do = backlog.count() > len(stuck) if include_newcomers else tried < len(rows)
    if more_to_do:
        enqueue(job.kind, job.study, job.subject)
        return []
    return stuck
