"""The tables for trained models, measures, rates, trials, analyses and planning."""

from models_ml.models.analyses import Analysing, AnalysisRun, AnalysisValue, ReferenceValue
from models_ml.models.analysis_models import (
    AnalysisModel,
    TrainingParticipant,
    analysis_models_folder,
)
from models_ml.models.bedrooms import SharedBedroom
from models_ml.models.measures import ClinicalEvent, DayMeasure, HourMeasure, Measuring, Validation
from models_ml.models.planning import PlanningRun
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
    "Analysing",
    "AnalysisModel",
    "AnalysisRun",
    "AnalysisValue",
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
    "PlanningRun",
    "RateTally",
    "ReferenceValue",
    "Score",
    "ScoreCurve",
    "Scoring",
    "SharedBedroom",
    "Sound",
    "SoundListing",
    "StudyEncoder",
    "TrainedModel",
    "TrainingParticipant",
    "Validation",
    "analysis_models_folder",
    "encoder_key",
]
