"""Models on disk: plain arrays with a format version, never a pickle."""

import io

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from models_ml.detectors import detector_named
from models_ml.detectors.interface import Detector, Model
from models_ml.models import TrainedModel
from studyapp.errors import Refusal

FORMAT_VERSION = 1


def save_model(record: TrainedModel, model: Model) -> None:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, format_version=FORMAT_VERSION, **model.arrays())
    default_storage.save(record.key, ContentFile(buffer.getvalue()))


def load_model(record: TrainedModel) -> tuple[Detector, Model]:
    with default_storage.open(record.key) as stored:
        arrays = dict(np.load(io.BytesIO(stored.read()), allow_pickle=False))
    if arrays.pop("format_version") > FORMAT_VERSION:
        raise Refusal(f"Model {record.number} was saved by a newer Tussis. Upgrade, or retrain.")
    detector = detector_named(record.detector)
    return detector, detector.load(arrays)
