"""Computes a recording's features while it is decoded, so that scoring need not decode it again.

That also spreads the costly part of scoring over all the ingest workers.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache

from django.core.files.storage import default_storage

from ingest.hooks import FeedSamples
from ingest.models import Recording
from models_ml.detectors import DEFAULT, detector_named, shipped_digest
from models_ml.detectors.interface import Detector
from models_ml.store.feature_files import FeatureWriter
from models_ml.store.features import forget_features, keep_features, scratch_for_features
from models_ml.store.model_files import read_encoder
from studyapp.errors import Refusal
from studyapp.models import Study


@contextmanager
def hear_decoding(recording: Recording) -> Iterator[FeedSamples]:
    """Give a function that takes each block, and store the features if decoding ends well."""
    if default_storage.exists(recording.audio_key):
        forget_features(recording)  # It was decoded before, perhaps with no speech filter.
    detector = _detector_in_use(recording.study)
    stream = detector and detector.feature_stream()
    if not (detector and stream):
        yield lambda pcm: None
        return
    with scratch_for_features() as file:
        writer = FeatureWriter(stream, file)
        yield writer.feed
        writer.finish()
        keep_features(recording, detector, file)


def _detector_in_use(study: Study) -> Detector | None:
    """Return the detector that will score the study, if it runs on an encoder that Tussis shipped.

    Any other may be slow or may fail, which must not hold up a recording.
    """
    record = study.trained_models.filter(active=True).only("study", "detector", "settings").first()
    if record is None:
        return _with_shipped_encoder() if study.sound.is_cough else None
    if record.detector != DEFAULT or record.settings.get("own_encoder"):
        return None
    if record.settings["encoder"] == shipped_digest():
        return _with_shipped_encoder()
    try:
        return _with_earlier_encoder(study.pk, record.settings["encoder"])
    except (FileNotFoundError, Refusal):
        return None  # The study's copy is lost or damaged. Scoring reports that.


@cache
def _with_shipped_encoder() -> Detector:
    return detector_named(DEFAULT)


@lru_cache(2)
def _with_earlier_encoder(study_id: int, digest: str) -> Detector:
    return detector_named(DEFAULT, read_encoder(study_id, digest))
