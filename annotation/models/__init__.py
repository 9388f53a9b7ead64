"""The tables for labels, the queue, answers, what they add up to, and exports."""

from annotation.models.answers import Answer, FlagDecision, LabelImport, Mark, Note
from annotation.models.export import Allotment, Export
from annotation.models.labels import (
    COUGH,
    OTHERS,
    UNSTATED,
    Colour,
    Confidence,
    CountedSpan,
    Guide,
    Label,
    Noise,
    Proposed,
    Source,
)
from annotation.models.queue import (
    LISTENING_STAGES,
    TESTS,
    Batch,
    Purpose,
    QueueEntry,
    SendBack,
    Stage,
    Suggestion,
    Task,
)
from annotation.models.results import ClipStatus, Event, Review

__all__ = [
    "COUGH",
    "LISTENING_STAGES",
    "OTHERS",
    "TESTS",
    "UNSTATED",
    "Allotment",
    "Answer",
    "Batch",
    "ClipStatus",
    "Colour",
    "Confidence",
    "CountedSpan",
    "Event",
    "Export",
    "FlagDecision",
    "Guide",
    "Label",
    "LabelImport",
    "Mark",
    "Noise",
    "Note",
    "Proposed",
    "Purpose",
    "QueueEntry",
    "Review",
    "SendBack",
    "Source",
    "Stage",
    "Suggestion",
    "Task",
]
