"""The tables for trained models, their detections, and cough measures."""

from models_ml.models.measures import ClinicalEvent, DayMeasure, HourMeasure, Measuring, Validation
from models_ml.models.trained import (
    FEW_COUGHS,
    STARTERS,
    Detection,
    Scoring,
    StudyEncoder,
    TrainedModel,
    encoder_key,
)

__all__ = [
    "FEW_COUGHS",
    "STARTERS",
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
