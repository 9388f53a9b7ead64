"""The job that trains an analysis on reference values or labels, and stores the outcome."""

import hashlib
from collections.abc import Mapping

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from models_ml.analyses import analysis_named
from models_ml.analyses.interface import Analysis
from models_ml.analyses.parts.learning import (
    FEWEST_PEOPLE,
    Examples,
    LabelLearning,
    Learning,
    Trained,
    evenly,
)
from models_ml.analyses.study.learning.examples import examples_of
from models_ml.analyses.study.learning.labelled import labelled_people
from models_ml.analyses.study.learning.schedule import candidates, learning_of, what_is_missing
from models_ml.analyses.study.learning.stored import (
    delete_unused_files,
    has_same_references,
    heard_private_audio,
    packed,
)
from models_ml.analyses.study.schedule import retry_failed
from models_ml.models import AnalysisModel, TrainingParticipant
from studyapp.errors import Refusal
from studyapp.jobs import erase_job
from studyapp.jobs.running import Postponed
from studyapp.models import Job, Study


def train_analysis(job: Job) -> dict[str, str]:
    """Train and store a model. With too little data, the result says what is `missing`.

    That is no failure, since an erasure that leaves too little also queues this job.
    """
    study, analysis = job.study, analysis_named(job.subject)
    if study.jobs.filter(kind=erase_job.name, state=Job.State.RUNNING).exists():
        raise Postponed("Waiting for an erasure to end")
    erasures = study.erasures.count()
    try:
        if missing := what_is_missing(study, analysis):
            raise Refusal(missing)
        if isinstance(learning := learning_of(analysis), LabelLearning):
            labelled, notes = labelled_people(study, analysis, learning.sound)
            trained = learning.train(labelled, job.report)
        else:
            people, notes = _gather(job, analysis, learning)
            trained = learning.train(people, job.report)
    except Refusal as refusal:
        return {"missing": str(refusal)}
    _store(study, analysis, trained, notes, erasures)
    delete_unused_files(study)
    return {}


def _gather(
    job: Job, analysis: Analysis, learning: Learning
) -> tuple[dict[int, Examples], dict[int, TrainingParticipant]]:
    """Give each participant an equal share of the windows that training may hold."""
    most_people = learning.most_windows // (2 * learning.fewest_windows)
    chosen = evenly(candidates(job.study, learning), most_people)
    people, notes = {}, {}
    for number, participant in enumerate(chosen, 1):
        job.report(f"Reading participant {number} of {len(chosen)}")
        found = examples_of(participant, analysis, learning, learning.most_windows // len(chosen))
        if found and len(found[0].ends) >= learning.fewest_windows:
            people[participant.pk], notes[participant.pk] = found
    if len(people) < FEWEST_PEOPLE:
        raise Refusal(
            f"Training needs {FEWEST_PEOPLE} participants who each have {learning.fewest_windows} "
            f"reference readings, at least {learning.hop_s} s apart, with {learning.window_s} s of "
            f"unbroken {analysis.reads.kind} before each. Of the {len(chosen)} with reference "
            f"values, {len(people)} met that. Check that their clocks and time zones agree."
        )
    return people, notes


@transaction.atomic
def _store(
    study: Study,
    analysis: Analysis,
    trained: Trained,
    notes: Mapping[int, TrainingParticipant],
    erasures_before: int,
) -> None:
    """Replace the study's model, unless what this one learned from may have gone meanwhile."""
    data = packed(trained.models) if trained.models else b""
    study.lock()
    if study.erasures.count() != erasures_before or not all(
        has_same_references(note) and not heard_private_audio(note) for note in notes.values()
    ):
        raise Postponed("The data changed during training, which will start again")
    study.analysis_models.filter(analysis=analysis.name).delete()
    record = AnalysisModel.objects.create(
        study=study,
        analysis=analysis.name,
        sha256=hashlib.sha256(data).hexdigest() if data else "",
        report=trained.report,
    )
    for person, fold in trained.fold_of.items():
        notes[person].model, notes[person].fold = record, fold
        notes[person].save()
    if data:
        default_storage.delete(record.key)  # The same model again mends a damaged file.
        default_storage.save(record.key, ContentFile(data))
    retry_failed(study)  # Which also queues the analyses.
