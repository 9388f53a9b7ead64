"""Deletes a model that learned from what is gone, with its values, and trains another."""

from collections.abc import Iterable

from django.db import transaction

from models_ml.analyses import all_analyses
from models_ml.analyses.study.learning.stored import (
    VERSION_MARK,
    delete_unused_files,
    has_same_references,
    version_of_model,
)
from models_ml.jobs import analyse_job, train_analysis_job
from models_ml.models import (
    Analysing,
    AnalysisModel,
    AnalysisRun,
    AnalysisValue,
    TrainingParticipant,
)
from studyapp.jobs.queueing import enqueue
from studyapp.models import Erasure, Participant, Study


def erase_analysis_models(erasure: Erasure, participant: Participant) -> None:
    """Delete the models that learned from the participant in the erased time."""
    notes = participant.taught_models.all()
    if erasure.scope == Erasure.Scope.RECORDING:  # That takes no motion, and no reference values.
        of_audio = [name for name, one in all_analyses().items() if one.reads.kind == "audio"]
        notes = notes.filter(model__analysis__in=of_audio)
    if erasure.since and erasure.until:
        notes = notes.filter(
            start__lt=erasure.until.timestamp(), end__gte=erasure.since.timestamp()
        )
    with transaction.atomic():
        erasure.study.lock()
        models, values = _forget(erasure.study, notes)
        for what, number in {"models of analyses": models, "values of analyses": values}.items():
            if number:
                erasure.count(what, number)
    delete_unused_files(erasure.study)


@transaction.atomic
def follow_references(study: Study) -> None:
    """Delete the models that learned from reference values that were changed or removed."""
    study.lock()
    notes = TrainingParticipant.objects.filter(model__study=study)
    _forget(study, [note for note in notes if not has_same_references(note)])
    transaction.on_commit(lambda: delete_unused_files(study))


def _forget(study: Study, notes: Iterable[TrainingParticipant]) -> tuple[int, int]:
    """Delete the models of these notes, and return how many models and values went."""
    records = list(AnalysisModel.objects.filter(pk__in={note.model_id for note in notes}))
    for record in records:
        record.delete()
        if record.analysis in study.analyses and record.analysis in all_analyses():
            enqueue(train_analysis_job, study, record.analysis)
    # An earlier model's values show until its successor's are complete. Nothing says any more
    # what it learned from, so they go too.
    runs = AnalysisRun.objects.filter(participant__study=study, version__contains=VERSION_MARK)
    for kept in study.analysis_models.exclude(sha256=""):
        runs = runs.exclude(analysis=kept.analysis, version__contains=version_of_model(kept.sha256))
    deleted, by_table = runs.delete()
    if deleted:
        Analysing.objects.filter(participant__study=study).delete()
        enqueue(analyse_job, study)
    return len(records), by_table.get(AnalysisValue._meta.label, 0)
