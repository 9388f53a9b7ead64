"""Says which starter a study has, and whether this release offers it a newer one."""

from models_ml.detectors import shipped_digest
from models_ml.models import STARTERS, StudyEncoder, TrainedModel
from studyapp.models import Study


def starter_of_study(study: Study) -> TrainedModel | None:
    """Return the starter that the study began with, or the latest that a researcher accepted."""
    return study.trained_models.filter(STARTERS).first()


def has_earlier_starter(study: Study) -> bool:
    starter = starter_of_study(study)
    return starter is not None and starter.settings.get("encoder") != shipped_digest()


def is_offered_new_starter(study: Study) -> bool:
    """Say whether the study builds its models on the encoder of an earlier release."""
    return has_earlier_starter(study) and not StudyEncoder.objects.filter(study=study).exists()
