"""Lists the files that models_ml keeps in storage, for backups and `tussis verify`."""

from collections.abc import Iterator

from models_ml.models import encoder_key
from models_ml.models.trained import PARTS_ABOUT_CLIPS
from models_ml.store.features import feature_keys, feature_kinds
from studyapp.models import Study
from studyapp.server.verification import StoredFile, keys_under


def files_of(study: Study) -> Iterator[StoredFile]:
    """Yield a study's stored features, encoders and model files."""
    kinds = feature_kinds(study.pk)
    for recording in study.recordings.only("study", "sha256").iterator():
        yield from (StoredFile(key, required=False) for key in feature_keys(recording, kinds))
    for key in keys_under(f"studies/{study.pk}/encoders"):
        yield StoredFile(key, key.rpartition("/")[2].removesuffix(".onnx"))
    for record in study.trained_models.all():
        trained, tested = not record.is_starter, record.clips > 0
        parts = {
            "model": True,
            "folds": True,
            "labels": trained,
            "results": tested,
            "retest": False,
        }
        for part, needed in parts.items():
            is_about_clips = part in PARTS_ABOUT_CLIPS
            yield StoredFile(record.key(part), required=needed, rewritten_by_erasure=is_about_clips)
        for digest in filter(None, (record.settings.get("encoder"), record.counter)):
            yield StoredFile(encoder_key(study.pk, digest), digest)
