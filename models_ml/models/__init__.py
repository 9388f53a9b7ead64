"""The tables for trained models, their detections, and cough measures."""

from models_ml.models.measures import ClinicalEvent, DayMeasure, HourMeasure, Measuring, Validation
from models_ml.models.trained import (
    FEW_COUGHS,
    Detection,
    Scoring,
    StudyEncoder,
    TrainedModel,
    encoder_key,
)

__all__ = [
    "FEW_COUGHS",
    "ClinicalEvent",
    "DayMeasure",
    "Detection",
    "HourMeasure",
    "Measuring",
    "Scoring",
    "StudyEncoder",
    "TrainedModel",
    "Validation",
    "encoder_key",
]
