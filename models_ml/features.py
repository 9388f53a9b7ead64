"""A recording's features, worked out once from its lossless copy and then kept."""

import io
from contextlib import suppress

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from ingest.audio.lossless import read_blocks
from ingest.models import Recording
from models_ml.detectors.interface import Detector
from studyapp.storage import delete_on_commit


def features_of(recording: Recording, detector: Detector) -> np.ndarray:
    key = _key(recording, detector.features_key)
    with suppress(FileNotFoundError), default_storage.open(key) as stored:
        return np.load(io.BytesIO(stored.read()), allow_pickle=False)
    with default_storage.open(recording.audio_key) as audio:
        features = detector.features(read_blocks(audio))
    buffer = io.BytesIO()
    np.save(buffer, features, allow_pickle=False)
    default_storage.save(key, ContentFile(buffer.getvalue()))
    return features


def forget_features(recording: Recording) -> None:
    with suppress(FileNotFoundError):
        for kind in default_storage.listdir(f"studies/{recording.study_id}/features")[0]:
            delete_on_commit(_key(recording, kind))


def _key(recording: Recording, kind: str) -> str:
    return recording.key(f"features/{kind}", ".npy")
