"""Computes a recording's features once, from its lossless copy, and keeps them."""

import io
from contextlib import suppress

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from ingest.audio.lossless import read_blocks
from ingest.audio.spans import MOTION_RATE, RATE, Span
from ingest.models import Recording
from ingest.sensors.alignment import motion_of
from models_ml.detectors.interface import Detector
from studyapp.server.storage import delete_on_commit


def features_of(recording: Recording, detector: Detector) -> np.ndarray:
    """Return a recording's features for a detector, with motion added if it uses that."""
    features = audio_features_of(recording, detector)
    if not detector.uses_motion:
        return features
    # Not kept with the rest, since motion can arrive later than its audio.
    motion = motion_of(recording, Span(0, recording.samples))
    steps = (np.arange(len(features)) + 0.5) * detector.hop * MOTION_RATE / RATE
    return np.hstack(
        [features, motion[steps.astype(int).clip(max=len(motion) - 1)]], dtype=np.float16
    )


def audio_features_of(recording: Recording, detector: Detector) -> np.ndarray:
    """Return a recording's stored audio features, and compute them the first time."""
    key = _key(recording, detector.features_key)
    with suppress(FileNotFoundError), default_storage.open(key) as stored:
        return np.load(io.BytesIO(stored.read()), allow_pickle=False)
    with default_storage.open(recording.audio_key) as audio:
        features = detector.features(read_blocks(audio))
    buffer = io.BytesIO()
    np.save(buffer, features, allow_pickle=False)
    default_storage.save(key, ContentFile(buffer.getvalue()))
    if not Recording.objects.filter(pk=recording.pk).exists():
        default_storage.delete(key)  # It was erased meanwhile.
    return features


def forget_features(recording: Recording) -> None:
    """Delete a recording's stored features when the transaction commits."""
    for key in feature_keys(recording, feature_kinds(recording.study_id)):
        delete_on_commit(key)


def feature_kinds(study_id: int) -> list[str]:
    """Return the `features_key` of every kind of features that a study has stored."""
    with suppress(FileNotFoundError):
        return default_storage.listdir(f"studies/{study_id}/features")[0]
    return []


def feature_keys(recording: Recording, kinds: list[str]) -> list[str]:
    """Return the storage key of each of these kinds of features, for a recording."""
    return [_key(recording, kind) for kind in kinds]


def _key(recording: Recording, kind: str) -> str:
    return recording.key(f"features/{kind}", ".npy")
