"""Deletes a model that learned from what is gone, with its values, and trains another."""

from collections.abc import Iterable

from django.db import transaction
from django.db.models import QuerySet

from ingest.erasure import recordings_in
from ingest.models import Clip
from models_ml.analyses import all_analyses
from models_ml.analyses.parts.learning import Learning
from models_ml.analyses.study.learning.stored import (
    VERSION_MARK,
    delete_unused_files,
    has_same_references,
    heard_private_audio,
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
    erased = set(recordings_in(erasure, participant).values_list("pk", flat=True))
    # By id as well as by time, since a recording's start can be corrected after training.
    of_recordings = (
        note
        for note in participant.taught_models.all()
        if any(recording in erased for recording, _, _ in note.audio_spans)
    )
    notes = [*of_recordings, *_in_erased_time(erasure, participant)]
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


def follow_private_clip(clip: Clip) -> None:
    """Delete the models that learned from a clip that is now private."""
    participant = clip.recording.participant

    def forget() -> None:
        with transaction.atomic():
            participant.study.lock()
            if notes := list(filter(heard_private_audio, participant.taught_models.all())):
                _forget(participant.study, notes)
                transaction.on_commit(lambda: delete_unused_files(participant.study))

    # Afterwards, since the recording is locked now, and the study's lock must come first.
    transaction.on_commit(forget)


def _in_erased_time(erasure: Erasure, participant: Participant) -> QuerySet[TrainingParticipant]:
    notes = participant.taught_models.all()
    if erasure.scope == Erasure.Scope.RECORDING:  # That takes no readings, and no reference values.
        of_audio = [
            name
            for name, one in all_analyses().items()
            if one.reads.kind == "audio" and isinstance(one.learning, Learning)
        ]
        notes = notes.filter(model__analysis__in=of_audio)
    if erasure.since and erasure.until:
        notes = notes.filter(
            start__lt=erasure.until.timestamp(), end__gte=erasure.since.timestamp()
        )
    return notes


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
