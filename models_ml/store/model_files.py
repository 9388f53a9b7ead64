"""Saves and loads models as plain arrays with a format version, never as a pickle."""

import hashlib
import io
from collections.abc import Mapping, Sequence

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from ingest.audio.spans import to_samples
from models_ml.detectors import SHIPPED_ENCODER, detector_named
from models_ml.detectors.interface import Detector, Example
from models_ml.evaluation.folds import FittedModels
from models_ml.evaluation.results import Results
from models_ml.models import StudyEncoder, TrainedModel, encoder_key
from models_ml.models.trained import PARTS_ABOUT_CLIPS
from models_ml.store.starter_offer import starter_of_study
from models_ml.training.takeover import Contender
from studyapp.errors import Refusal
from studyapp.models import Study

FORMAT_VERSION = 1


def store_encoder(study: Study, model: bytes) -> str:
    """Keep an ONNX encoder or counter in the study's storage, and return its SHA-256."""
    digest = hashlib.sha256(model).hexdigest()
    if not default_storage.exists(encoder_key(study.pk, digest)):
        default_storage.save(encoder_key(study.pk, digest), ContentFile(model))
    return digest


def read_encoder(study_id: int, digest: str) -> bytes:
    with default_storage.open(encoder_key(study_id, digest)) as stored:
        return stored.read()


def detector_for(study: Study, name: str) -> Detector:
    """Create a detector as a new model of this study would have it, with the study's encoder."""
    own = StudyEncoder.objects.filter(study=study).first()
    starter = starter_of_study(study)
    # The study keeps a copy of its starter's encoder, and stays on it when a release has a new one.
    digest = own.sha256 if own else starter and starter.settings.get("encoder")
    digest = digest or store_encoder(study, SHIPPED_ENCODER.read_bytes())
    return detector_named(name, read_encoder(study.pk, digest), study.target)


def save_contender(record: TrainedModel, contender: Contender) -> None:
    """Save a model, the models of its folds, and its counter."""
    if contender.counter:
        record.counter = store_encoder(record.study, contender.counter)
        record.save(update_fields=["counter"])
    fitted = contender.fitted
    _save(record.key("model"), fitted.model.arrays())
    folds = {
        f"{fold}/{name}": values
        for fold, model in enumerate(fitted.fold_models)
        for name, values in model.arrays().items()
    }
    _save(record.key("folds"), folds | {"fold_of": np.array(list(fitted.fold_of.items()), int)})


def load_arrays(record: TrainedModel) -> dict[str, np.ndarray]:
    """Return a model's stored arrays, without loading its detector."""
    return _load(record.key("model"))


def load_contender(record: TrainedModel, *, with_folds: bool = False) -> Contender:
    """Load a model with its detector and thresholds, and if asked, the models of its folds."""
    digest = record.settings.get("encoder")
    study = record.study
    encoder = digest and read_encoder(study.pk, digest)
    detector = detector_named(record.detector, encoder, study.target)
    fitted = FittedModels(detector.load(load_arrays(record)))
    if with_folds:
        arrays = _load(record.key("folds"))
        fitted.fold_of = dict(arrays.pop("fold_of").tolist())
        for fold in sorted(set(fitted.fold_of.values())):
            own = {n.partition("/")[2]: v for n, v in arrays.items() if n.startswith(f"{fold}/")}
            fitted.fold_models.append(detector.load(own))
    counter = read_encoder(record.study_id, record.counter) if record.counter else None
    return Contender(detector, fitted, record.thresholds, counter, to_samples(study.episode_gap))


def save_labels(record: TrainedModel, examples: Sequence[Example], labels: Sequence[str]) -> None:
    """Save exactly what a model was taught: for each label, every clip's targets in a row."""
    arrays = {
        "clips": np.array([example.clip for example in examples]),
        "frames": np.array([len(example.features) for example in examples]),
        "labels": np.array(labels),
    }
    for column, label in enumerate(labels):
        arrays[f"targets{column}"] = np.concatenate(
            [e.targets.get(label, np.full(len(e.features), -1, np.int8)) for e in examples]
        )
    _save(record.key("labels"), arrays)


def save_results(record: TrainedModel, results: Results, *, retest: bool = False) -> None:
    """Save a model's results. A retest, on later labels, is kept beside its first results."""
    _save(record.key("retest" if retest else "results"), results.arrays())


def load_results(record: TrainedModel, *, latest: bool = False) -> Results:
    """Load a model's first results, or with `latest`, its retest if it has one."""
    retested = latest and default_storage.exists(record.key("retest"))
    return Results(**_load(record.key("retest" if retested else "results")))


def tested_clips(record: TrainedModel, participant: int) -> np.ndarray:
    """Return the ids of a participant's clips that a model was trained or tested on."""
    parts = (part for part in ("results", "retest") if default_storage.exists(record.key(part)))
    stored = (_load(record.key(part)) for part in parts)
    own = [arrays["clips"][arrays["participants"] == participant] for arrays in stored]
    return np.concatenate([np.array([], int), *own])


def drop_clips(record: TrainedModel, clips: np.ndarray, participant: int | None) -> bool:
    """Remove clips' scores and labels from a model's files. Say whether it learned from them."""
    learned = False
    for part in PARTS_ABOUT_CLIPS:
        if not default_storage.exists(record.key(part)):
            continue
        arrays = _load(record.key(part))
        if part == "folds":
            # The row stays, with no owner, since it also says that the fold exists.
            pairs = arrays["fold_of"].reshape(-1, 2)
            nobody = pairs[:, 0].min(initial=0) - 1  # Negative, and not used for another.
            pairs[pairs[:, 0] == participant, 0] = nobody
        else:
            kept = ~np.isin(arrays["clips"], clips)
            if kept.all():
                continue
            if part == "labels":
                learned = True
            frames = np.repeat(kept, arrays.get("frames", 1))
            arrays = {
                name: values if name == "labels" else values[frames if "targets" in name else kept]
                for name, values in arrays.items()
            }
        _save(record.key(part), arrays)
    return learned


def _save(key: str, arrays: Mapping[str, np.ndarray]) -> None:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, format_version=FORMAT_VERSION, **arrays)
    default_storage.save(key, ContentFile(buffer.getvalue()))


def _load(key: str) -> dict[str, np.ndarray]:
    with default_storage.open(key) as stored:
        arrays = dict(np.load(io.BytesIO(stored.read()), allow_pickle=False))
    if arrays.pop("format_version") > FORMAT_VERSION:
        raise Refusal("This model was saved by a newer Tussis. Upgrade, or train a new one.")
    return arrays
