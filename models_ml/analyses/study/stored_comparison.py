"""Gives a page its comparisons with reference values. Where they take long, a job makes them."""

from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from models_ml.analyses.interface import Analysis
from models_ml.analyses.study.comparison import comparisons
from models_ml.analyses.study.setup import COMPARED, analyses_of, gate_of
from models_ml.analyses.study.stored_values import shown_runs
from models_ml.jobs import compare_job
from models_ml.models import AnalysisValue, ReferenceValue
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study
from studyapp.studies.summaries import SummaryFigures

# About a second's work. Three months of one participant's steps are five times as many values.
MOST_COMPARED_FOR_A_PAGE = 150_000
FRESH_FOR = timedelta(minutes=15)


def comparisons_for_page(study: Study, analysis: Analysis) -> SummaryFigures:
    """Return the comparisons, whose figures are None until a job has made them."""
    references = _references(study, analysis)
    runs = shown_runs(study, analysis).filter(participant__in=references.values("participant"))
    values = AnalysisValue.objects.filter(run__in=runs)
    if not values[MOST_COMPARED_FOR_A_PAGE:].exists():
        return SummaryFigures(_compared(study, analysis))
    stored = _stored(study, analysis)
    if not _is_fresh(stored):
        enqueue(compare_job, study, analysis.name)
    return stored


def compare(job: Job) -> None:
    """Make and store the comparisons of the analysis that the job's subject names."""
    study, now = job.study, timezone.now()
    # Whatever makes the figures wrong meanwhile, such as an erasure, deletes this row.
    row, _ = study.summaries.get_or_create(
        name=COMPARED + job.subject, defaults={"figures": {}, "counted_at": now}
    )
    study.refresh_from_db()
    for analysis in analyses_of(study):
        if analysis.name == job.subject and not _is_fresh(_stored(study, analysis)):
            figures = {"comparisons": _compared(study, analysis)}
            study.summaries.filter(pk=row.pk).update(figures=figures, counted_at=now)


def _references(study: Study, analysis: Analysis) -> QuerySet[ReferenceValue]:
    metrics = [metric.key for metric in analysis.metrics]
    return ReferenceValue.objects.filter(participant__study=study, metric__in=metrics)


def _compared(study: Study, analysis: Analysis) -> list[dict]:
    gate, references = gate_of(study, analysis), _references(study, analysis)
    return list(comparisons(study, analysis, gate, references))


def _stored(study: Study, analysis: Analysis) -> SummaryFigures:
    row = study.summaries.filter(name=COMPARED + analysis.name).first()
    if row is None or not row.figures:
        return SummaryFigures(None)
    return SummaryFigures(row.figures["comparisons"], row.counted_at)


def _is_fresh(stored: SummaryFigures) -> bool:
    return stored.at is not None and timezone.now() - stored.at < FRESH_FOR
