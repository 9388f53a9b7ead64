from collections.abc import Callable

from models_ml.schedule import request_training
from studyapp.models import Study


def add_model(study: Study, report: Callable[[str], None]) -> None:
    report("Training a model")
    request_training(study)
