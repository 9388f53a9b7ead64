"""Deletes the values that were made from audio or readings that are gone."""

from django.db import transaction
from django.db.models import Q, QuerySet

from ingest.adherence.totals import note_change
from ingest.models import Recording
from models_ml.analyses import all_analyses
from models_ml.analyses.study.planning import Planner
from models_ml.analyses.study.setup import analyses_of, forget_summaries
from models_ml.hooks import values_changed
from models_ml.jobs import analyse_job
from models_ml.models import AnalysisRun, AnalysisValue
from studyapp.jobs.queueing import enqueue
from studyapp.models import Erasure, Participant


@transaction.atomic
def erase_analyses(erasure: Erasure, participant: Participant) -> None:
    """Delete the reference values in an erasure, and every run whose input it changed.

    That includes the runs of someone who slept beside them. What is left is analysed again.
    """
    study = erasure.study
    study.lock()
    study.refresh_from_db(fields=["analyses", "least_qualities"])
    analyses = {analysis.name: analysis for analysis in analyses_of(study)}
    shared = [name for name, analysis in analyses.items() if "beside" in analysis.uses]
    # An analysis that is no longer installed cannot say what its runs were made from.
    _delete(erasure, participant.analysis_runs.exclude(analysis__in=analyses))
    for name, analysis in analyses.items():
        # Their partner's night may be under way, and so not yet among the runs below.
        values_changed.run(study, name, [participant.pk])
        others = study.participants.filter(analysis_runs__analysis=name).distinct()
        for person in others if name in shared else others.filter(pk=participant.pk):
            current = {plan.inputs for plan in Planner(person, analysis).plans()}
            runs = person.analysis_runs.filter(analysis=name)
            stale = [pk for pk, inputs in runs.values_list("pk", "inputs") if inputs not in current]
            if stale:
                _delete(erasure, runs.filter(pk__in=stale))
                note_change([person.pk])
                enqueue(analyse_job, study)
    references = participant.reference_values.all()
    if erasure.since and erasure.until:
        since, until = erasure.since.timestamp(), erasure.until.timestamp()
        references = references.filter(Q(end__gt=since) | Q(start__gte=since), start__lt=until)
    if erasure.scope != Erasure.Scope.RECORDING and (deleted := references.delete()[0]):
        erasure.count("reference values", deleted)


def forget_recording(recording: Recording) -> None:
    """Delete the runs over a recording that is being removed, and have the rest analysed again."""
    if recording.started_at and recording.ended_at and recording.study.analyses:
        of_audio = [name for name, one in all_analyses().items() if one.reads.kind == "audio"]
        recording.participant.analysis_runs.filter(
            analysis__in=of_audio,
            started_at__lt=recording.ended_at,
            ended_at__gt=recording.started_at,
        ).delete()
        forget_summaries(recording.study)
        enqueue(analyse_job, recording.study)


def _delete(erasure: Erasure, runs: QuerySet[AnalysisRun]) -> None:
    if values := runs.delete()[1].get(AnalysisValue._meta.label):
        erasure.count("values of analyses", values)
