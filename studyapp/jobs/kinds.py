"""The kinds of background job, and the `@job` decorator that declares one.

Each app declares its jobs in its own `jobs` module, which its `apps.py` imports. A job there
imports the code that does the work only when it runs, so web processes can queue it cheaply.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from django.core.exceptions import ImproperlyConfigured

if TYPE_CHECKING:
    from studyapp.models import Job

# "models" has a worker of its own, at low priority. The other two share workers.
Queue = Literal["ingest", "exports", "models"]


@dataclass(frozen=True)
class JobKind:
    """A kind of job. Pass it to `studyapp.jobs.queueing.enqueue` to have one run."""

    name: str
    title: str
    queue: Queue
    is_routine: bool
    run: Callable[[Job], dict[str, Any] | None]
    is_brief: bool = False
    prepare: Callable[[Job], Any] | None = None


KINDS: dict[str, JobKind] = {}


def job(
    name: str,
    *,
    title: str,
    queue: Queue,
    routine: bool = False,
    brief: bool = False,
    prepare: Callable[[Job], Any] | None = None,
) -> Callable[[Callable[[Job], dict[str, Any] | None]], JobKind]:
    """Declare a function as a kind of job.

    The function gets the `Job` row, must be safe to run twice, and may return a dict, which is
    stored as JSON in the row's `result`. `name` is stored there too, so it can never change.
    `title` shows on the jobs page. The rows of a `routine` job are deleted once it is done and a
    week old. The scheduler runs a `brief` job itself when no worker is free, so it must take
    seconds and little memory. `prepare` is a part of the work that changes no row. A command may
    have another process run it, and the job then finds what it returned in `row.prepared`.
    """

    def declare(run: Callable[[Job], dict[str, Any] | None]) -> JobKind:
        if name in KINDS:
            raise ImproperlyConfigured(f"Two kinds of job are called {name}.")
        KINDS[name] = JobKind(name, title, queue, routine, run, brief, prepare)
        return KINDS[name]

    return declare
