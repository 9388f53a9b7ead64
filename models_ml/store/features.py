"""Computes a recording's features once, from its lossless copy, and keeps them."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

import numpy as np
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from ingest.audio.lossless import read_blocks
from ingest.audio.spans import MOTION_RATE, RATE, Span
from ingest.models import Recording
from ingest.sensors.alignment import motion_of
from models_ml.detectors.interface import Detector, Rows
from models_ml.store.feature_files import read_features, scratch_file, write_features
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


@contextmanager
def opened_features(recording: Recording, detector: Detector) -> Iterator[Rows]:
    """Give the same features, and read them only as they are used if the detector allows it."""
    if detector.uses_motion:
        yield features_of(recording, detector)
        return
    with _feature_file(recording, detector) as file:
        yield read_features(detector, file)


def audio_features_of(recording: Recording, detector: Detector) -> np.ndarray:
    """Return a recording's stored audio features, and compute them the first time."""
    with _feature_file(recording, detector) as file:
        return np.load(file, allow_pickle=False)


def _feature_file(recording: Recording, detector: Detector) -> IO[bytes]:
    with suppress(FileNotFoundError):
        return default_storage.open(_key(recording, detector.features_key))
    with ExitStack() as unless_it_works, default_storage.open(recording.audio_key) as audio:
        file = unless_it_works.enter_context(scratch_for_features())
        write_features(detector, read_blocks(audio), file)
        keep_features(recording, detector, file)
        file.seek(0)
        unless_it_works.pop_all()
    return file


def scratch_for_features() -> IO[bytes]:
    """Return a temporary file in the data folder, for features that are being computed."""
    return scratch_file(str(settings.FILE_UPLOAD_TEMP_DIR))


def keep_features(recording: Recording, detector: Detector, file: IO[bytes]) -> None:
    """Store a file of features that was just computed."""
    key = _key(recording, detector.features_key)
    default_storage.save(key, File(file))
    if recording.was_deleted():
        default_storage.delete(key)  # It was erased meanwhile.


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
