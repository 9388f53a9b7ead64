"""The one job of all analyses: it makes the runs that are missing or stale."""

import logging
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

from django.db import transaction
from threadpoolctl import threadpool_limits

from ingest.adherence.totals import revision_of
from ingest.models import Recording, SensorChunk
from models_ml.analyses import analysis_named
from models_ml.analyses.interface import Analysis, Block, Value
from models_ml.analyses.study.planning import Plan, Planner
from models_ml.analyses.study.schedule import outdated
from models_ml.analyses.study.setup import (
    analyses_of,
    forget_summaries,
    gate_of,
    setup_of,
    version_of,
)
from models_ml.analyses.study.stored_values import stored_values, tally_run, tallying_of
from models_ml.hooks import values_changed
from models_ml.jobs import analyse_job
from models_ml.models import Analysing, AnalysisRun, AnalysisValue
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Participant, Study
from studyapp.server.outages import is_temporary

logger = logging.getLogger(__name__)

TURN_SECONDS = 30
SAVED_AT_ONCE = 2000


def analyse_study(job: Job) -> None:
    """Bring participants' runs up to date for a while, and queue the job again if more is left."""
    study = job.study
    setup, deadline = setup_of(study), time.monotonic() + TURN_SECONDS
    # The products here are small, and a pool of threads would only spin between them.
    with threadpool_limits(1):
        for participant in outdated(study).order_by("pk") if analyses_of(study) else ():
            revision = revision_of(participant)
            for analysis in analyses_of(study):
                for _ in _update(participant, analysis):
                    values_changed.run(study, analysis.name, [participant.pk])
                    if time.monotonic() > deadline:
                        enqueue(analyse_job, study)
                        return
            with transaction.atomic():
                if _is_still_wanted(participant, setup):
                    if not Analysing.objects.filter(participant=participant, setup=setup).exists():
                        forget_summaries(study)
                    state = {"revision": revision, "setup": setup}
                    Analysing.objects.update_or_create(participant=participant, defaults=state)
    _show_complete_versions(study, setup)


def _update(participant: Participant, analysis: Analysis) -> Iterator[None]:
    """Make each run that is missing or stale, and pause after each."""
    planner, version = Planner(participant, analysis), version_of(participant.study, analysis)
    plans = planner.plans()
    runs = participant.analysis_runs.filter(analysis=analysis.name).defer("tallies")
    stored = {(run.version, (run.period.timestamp(), run.is_weekly)): run for run in runs}
    wanted = {plan.key for plan in plans}
    for run in (run for (_, key), run in stored.items() if key not in wanted):
        run.delete()
        yield
    for plan in plans:
        found = stored.get((version, plan.key))
        if found is None or found.inputs != plan.inputs:
            _run(planner, plan, version)
            yield
        elif found.tallied_with != tallying_of(participant, analysis):
            tally_run(found, analysis, stored_values(found.values.all()))
            facts = {"tallies": found.tallies, "tallied_with": found.tallied_with}
            runs.filter(pk=found.pk).update(**facts)
            yield


def _run(planner: Planner, plan: Plan, version: str) -> None:
    participant, analysis = planner.participant, planner.analysis
    run = AnalysisRun(
        participant=participant,
        analysis=analysis.name,
        version=version,
        period=plan.period,
        is_weekly=bool(plan.parts),
        started_at=plan.started_at,
        ended_at=plan.ended_at,
        inputs=plan.inputs,
        input_s=0,
    )
    try:
        values = [_checked(analysis, value) for value in _values(planner, plan, run)]
    except Exception as error:
        if is_temporary(error):
            raise
        # One bad hour must not hold up the rest. The analysis's page lists it.
        logger.exception("%s failed for participant %s.", analysis.name, participant.pk)
        values, run.error = [], f"{type(error).__name__}: {error}"
    tally_run(run, analysis, values)
    _save(run, plan, values)


def _values(planner: Planner, plan: Plan, run: AnalysisRun) -> Iterable[Value]:
    participant, analysis = planner.participant, planner.analysis
    if not (plan.parts and analysis.weekly):
        blocks, also = planner.blocks(plan)
        if not analysis.needs_every_input:  # Otherwise they cover the same time as the audio.
            also = {kind: _counted(own, run) for kind, own in also.items()}
        context = replace(planner.context(plan), also=also)
        return analysis.default_method(_counted(blocks, run), context)
    parts = participant.analysis_runs.filter(
        analysis=analysis.name,
        version=run.version,
        is_weekly=False,
        period__in=[part.period for part in plan.parts],
    )
    gate = gate_of(participant.study, analysis)
    passed = stored_values(AnalysisValue.objects.filter(run__in=parts, quality__gte=gate))
    return analysis.weekly(plan.started_at.timestamp(), plan.ended_at.timestamp(), passed)


def _counted(blocks: Iterable[Block], run: AnalysisRun) -> Iterator[Block]:
    for block in blocks:
        run.input_s += len(block.samples) / block.rate
        yield block


def _checked(analysis: Analysis, given: Value) -> Value:
    start, end, number, quality = map(float, (*given[:2], given.value, given.quality))
    value = Value(start, end, given.metric, number, quality)
    is_sound = math.isfinite(start + end + number) and start <= end and 0 <= quality <= 1
    if not is_sound or analysis.metric(value.metric) is None:
        raise ValueError(f"{analysis.name} gave an impossible or undeclared {value.metric}.")
    return value


@transaction.atomic
def _save(run: AnalysisRun, plan: Plan, values: list[Value]) -> None:
    """Replace the period's run, unless its input was erased or its version dropped meanwhile."""
    participant = run.participant
    if not _is_still_wanted(participant, setup_of(participant.study)):
        return
    if run.version != version_of(participant.study, analysis_named(run.analysis)):
        return  # Its model was replaced or erased.
    rows = {source.row for part in (plan, *plan.parts) for source in part.all_sources}
    for table in (Recording, SensorChunk):
        ids = [row.pk for row in rows if isinstance(row, table)]
        if table.objects.filter(pk__in=ids).count() < len(ids):
            return
    of_study = AnalysisRun.objects.filter(
        participant__study=participant.study, analysis=run.analysis, is_shown=True
    )
    run.is_shown = not of_study.exclude(version=run.version).exists()
    participant.analysis_runs.filter(
        analysis=run.analysis, version=run.version, period=run.period, is_weekly=run.is_weekly
    ).delete()
    run.save()
    AnalysisValue.objects.bulk_create(
        (
            AnalysisValue(run=run, metric=metric, start=start, end=end, value=value, quality=sure)
            for start, end, metric, value, sure in values
        ),
        SAVED_AT_ONCE,
    )


def _is_still_wanted(participant: Participant, setup: str) -> bool:
    """Lock the study, and say whether the participant is still in it and its setup is the same."""
    participant.study.lock()
    study = Study.objects.filter(participants=participant.pk).first()
    return study is not None and setup_of(study) == setup


@transaction.atomic
def _show_complete_versions(study: Study, setup: str) -> None:
    """Once everyone has the current versions, show those in place of any others."""
    study.lock()
    study.refresh_from_db()
    having_runs = study.participants.filter(analysis_runs__isnull=False)
    if setup_of(study) != setup or having_runs.exclude(analysing__setup=setup).exists():
        return
    for analysis in analyses_of(study):
        runs = AnalysisRun.objects.filter(participant__study=study, analysis=analysis.name)
        runs.exclude(version=version_of(study, analysis)).delete()
        if runs.filter(is_shown=False).update(is_shown=True):
            forget_summaries(study)
            values_changed.run(study, analysis.name, set(having_runs.values_list("pk", flat=True)))
