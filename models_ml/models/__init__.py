"""The tables for trained models, their detections, cough measures, rates, trials and sounds."""

from models_ml.models.measures import ClinicalEvent, DayMeasure, HourMeasure, Measuring, Validation
from models_ml.models.sampling import CountingLock, Draw, DrawnExcerpt, ExcerptList, RateTally
from models_ml.models.score_curves import ScoreCurve
from models_ml.models.sounds import Sound, SoundListing
from models_ml.models.trained import (
    FEW_COUGHS,
    STARTERS,
    Detection,
    Scoring,
    StudyEncoder,
    TrainedModel,
    encoder_key,
)
from models_ml.models.trials import DiaryEntry, Period, PeriodDates, Score

__all__ = [
    "FEW_COUGHS",
    "STARTERS",
    "ClinicalEvent",
    "CountingLock",
    "DayMeasure",
    "Detection",
    "DiaryEntry",
    "Draw",
    "DrawnExcerpt",
    "ExcerptList",
    "HourMeasure",
    "Measuring",
    "Period",
    "PeriodDates",
    "RateTally",
    "Score",
    "ScoreCurve",
    "Scoring",
    "Sound",
    "SoundListing",
    "StudyEncoder",
    "TrainedModel",
    "Validation",
    "encoder_key",
]
