"""Counts figures over a whole study, without slowing pages down as the study grows.

A small study counts them afresh for each page. A large one shows the last count, and has a job
renew it.
"""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, NamedTuple, TypeVar

from django.template.loader import render_to_string
from django.utils import timezone

from studyapp import hooks
from studyapp.jobs import summary_job
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study
from studyapp.server.database import snapshot

FRESH_FOR = timedelta(minutes=1)
COUNTERS: dict[str, Callable[..., Any]] = {}

Counter = TypeVar("Counter", bound=Callable[..., Any])


class SummaryFigures(NamedTuple):
    """A summary's figures, and when they were counted."""

    # Anything that JSON can hold, such as a piece of a page.
    figures: Any
    # None when they were counted just now.
    at: datetime | None = None


def summary_named(name: str) -> Callable[[Counter], Counter]:
    """Register a function that counts a summary. Its app's `apps.py` must import its module.

    The function takes the study and then any subjects, as text. `name` is stored with its figures.
    """

    def register(counter: Counter) -> Counter:
        COUNTERS[name] = counter
        return counter

    return register


def summary_of(counter: Callable[..., Any], study: Study, *subjects: object) -> SummaryFigures:
    """Return the figures of a function that is registered with `summary_named`."""
    name = next(name for name, known in COUNTERS.items() if known is counter)
    return summary(study, "/".join([name, *map(str, subjects)]))


def summary(study: Study, name: str) -> SummaryFigures:
    """Return a summary by its stored name: the counter's, then any subjects, between slashes."""
    if not any(hooks.is_large.run(study)):
        return SummaryFigures(_count(study, name))
    return stored_summary(study, name)


def stored_summary(study: Study, name: str) -> SummaryFigures:
    """Return the last count of a summary, as a large study does, and have a stale one renewed."""
    stored = study.summaries.filter(name=name).first()
    if stored is None:
        return SummaryFigures(_renew(study, name))
    if timezone.now() - stored.counted_at > FRESH_FOR:
        enqueue(summary_job, study, name)
    return SummaryFigures(stored.figures, stored.counted_at)


def pieces(folder: str, context: dict[str, Any], *names: str) -> dict[str, str]:
    """Render some of a folder's templates for a summary. They must not depend on who looks."""
    return {name: render_to_string(f"{folder}/{name}.html", context) for name in names}


def renew_summary(job: Job) -> None:
    """Count and store the summary that the job's subject names."""
    _renew(job.study, job.subject)


def _renew(study: Study, name: str) -> Any:
    now = timezone.now()
    figures = _count(study, name)
    study.summaries.update_or_create(name=name, defaults={"figures": figures, "counted_at": now})
    return figures


def _count(study: Study, name: str) -> Any:
    with snapshot():
        kind, *subjects = name.split("/")
        return COUNTERS[kind](study, *subjects)
