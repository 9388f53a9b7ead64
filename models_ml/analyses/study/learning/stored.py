"""Stores an analysis's models as one file of plain arrays, and gives them to its runs."""

import hashlib
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet

from annotation.models import Answer
from ingest.audio.spans import Span
from models_ml.analyses.interface import Analysis
from models_ml.analyses.parts.learning import Arrays
from models_ml.analyses.study.setup import digest_of
from models_ml.analyses.study.suppliers import Supplier
from models_ml.models import (
    AnalysisModel,
    ReferenceValue,
    TrainingParticipant,
    analysis_models_folder,
)
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.server.verification import StoredFile, keys_under

FORMAT_VERSION = 1
# In a run's version, this is followed by the start of its model's hash.
VERSION_MARK = "model-"
EVERYBODY = "everybody"


class Reference(NamedTuple):
    pk: int
    start: float
    end: float
    value: float


class ModelSupplier(Supplier):
    """Gives each participant a model that never saw their reference values or labels."""

    @classmethod
    def version(cls, study: Study, analysis: Analysis) -> str:
        digest = _in_use(study, analysis).values_list("sha256", flat=True).first()
        return version_of_model(digest) if digest else ""

    def supply(self, start: datetime, end: datetime) -> Arrays | None:
        return self._arrays

    @cached_property
    def _arrays(self) -> Arrays | None:
        record = _in_use(self.participant.study, self.analysis).first()
        if record is None:
            return None
        own = record.participants.filter(participant=self.participant).first()
        return load(record, str(own.fold) if own else EVERYBODY)


def version_of_model(sha256: str) -> str:
    return VERSION_MARK + sha256[:12]


def packed(models: Sequence[Arrays]) -> bytes:
    """Return the file for each fold's model and, last, the one that saw everybody."""
    names = [*map(str, range(len(models) - 1)), EVERYBODY]
    arrays = {
        f"{name}/{key}": values
        for name, model in zip(names, models, strict=True)
        for key, values in model.items()
    }
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, format_version=FORMAT_VERSION, **arrays)
    return buffer.getvalue()


def load(record: AnalysisModel, name: str) -> Arrays:
    """Return the arrays of one of the models in a file."""
    try:
        with default_storage.open(record.key) as file:
            data = file.read()
    except FileNotFoundError:
        data = b""
    if hashlib.sha256(data).hexdigest() != record.sha256:
        raise Refusal("The trained model's file is missing or damaged. Restore it, or train again.")
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if arrays["format_version"] > FORMAT_VERSION:
            raise Refusal("This model was saved by a newer Tussis. Upgrade, or train again.")
        own = [key for key in arrays if key.startswith(f"{name}/")]
        return {key.partition("/")[2]: arrays[key] for key in own}


def files_of(study: Study) -> Iterator[StoredFile]:
    """Yield the file of each model in use, for backups and `tussis verify`."""
    for record in study.analysis_models.exclude(sha256=""):
        yield StoredFile(record.key, record.sha256)


@transaction.atomic
def delete_unused_files(study: Study) -> None:
    """Delete the files of models that are gone, and any that a stopped job left behind."""
    study.lock()
    used = {file.key for file in files_of(study)}
    for key in set(keys_under(analysis_models_folder(study.pk))) - used:
        default_storage.delete(key)


def digest_of_references(references: Iterable[Reference]) -> str:
    return digest_of(sorted(map(tuple, references)))


def has_same_references(note: TrainingParticipant) -> bool:
    """Say whether every reference value that was learned from is still there, and unchanged."""
    rows = ReferenceValue.objects.filter(pk__in=note.references).values_list(*Reference._fields)
    return digest_of_references(map(Reference._make, rows)) == note.references_digest


def heard_private_audio(note: TrainingParticipant) -> bool:
    """Say whether any audio that was learned from has since been flagged as private."""
    flagged = note.participant.clip_statuses.filter(flag=Answer.Outcome.PRIVATE)
    return any(
        recording == used and Span(*clip).overlap(Span(*span)) > 0
        for recording, *clip in flagged.values_list("clip__recording", "clip__start", "clip__end")
        for used, *span in note.audio_spans
    )


def _in_use(study: Study, analysis: Analysis) -> QuerySet[AnalysisModel]:
    return study.analysis_models.filter(analysis=analysis.name).exclude(sha256="")
