"""Figures over a whole study. A small study counts them afresh; a large one shows the last count
and has a job renew it, so that no page slows down as the study grows.
"""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.module_loading import import_string

from studyapp.jobs import summary_job
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study
from studyapp.parts import named
from studyapp.server.database import snapshot

FRESH_FOR = timedelta(minutes=1)


class SummaryFigures(NamedTuple):
    # Anything that JSON can hold, such as a piece of a page.
    figures: Any
    # None when they were counted just now.
    at: datetime | None = None


def summary(study: Study, name: str) -> SummaryFigures:
    """`name` is a key of TUSSIS_PARTS["summaries"], and then any arguments, between slashes."""
    if not any(is_large(study) for is_large in named("is_large")):
        return SummaryFigures(_count(study, name))
    stored = study.summaries.filter(name=name).first()
    if stored is None:
        return SummaryFigures(_renew(study, name))
    if timezone.now() - stored.counted_at > FRESH_FOR:
        enqueue(summary_job, study, name)
    return SummaryFigures(stored.figures, stored.counted_at)


def pieces(folder: str, context: dict[str, Any], *names: str) -> dict[str, str]:
    """Templates rendered for a summary. They must be the same whoever is looking."""
    return {name: render_to_string(f"{folder}/{name}.html", context) for name in names}


def renew_summary(job: Job) -> None:
    _renew(job.study, job.subject)


def _renew(study: Study, name: str) -> Any:
    now, figures = timezone.now(), _count(study, name)
    study.summaries.update_or_create(name=name, defaults={"figures": figures, "counted_at": now})
    return figures


def _count(study: Study, name: str) -> Any:
    with snapshot():
        kind, *subjects = name.split("/")
        return import_string(settings.TUSSIS_PARTS["summaries"][kind])(study, *subjects)
