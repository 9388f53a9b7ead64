from annotation.models.answers import Answer, FlagDecision, LabelImport, Mark
from annotation.models.export import Export
from annotation.models.labels import COUGH, Confidence, Label, Noise, Proposed, Source
from annotation.models.queue import Batch, QueueEntry, Stage, Suggestion, Task
from annotation.models.results import ClipStatus, Event

__all__ = [
    "COUGH",
    "Answer",
    "Batch",
    "ClipStatus",
    "Confidence",
    "Event",
    "Export",
    "FlagDecision",
    "Label",
    "LabelImport",
    "Mark",
    "Noise",
    "Proposed",
    "QueueEntry",
    "Source",
    "Stage",
    "Suggestion",
    "Task",
]
