"""What a replay is asked to do, checked before any data is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from models_ml.analyses.study.labelled_spans import span_labels
from models_ml.planning.wake_up.graph import Graph
from models_ml.planning.wake_up.power import Powers
from models_ml.planning.wake_up.shipped import labels_named_in
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.tables.reading import column_key

KIND = "wake-up"
RECALL = 0.98
RECALLS_OF = ("events", "seconds")


@dataclass(frozen=True)
class Request:
    graph: str
    labels: Sequence[str] = ()
    recall: float = RECALL
    # Empty for events of audio, and seconds of motion.
    recall_of: str = ""
    # The codes of the participants to tune on. With none, it is every second one.
    tune_on: Sequence[str] = ()
    as_written: bool = False
    powers: Powers = field(default_factory=Powers)

    def __post_init__(self) -> None:
        if not 0 < self.recall <= 1:
            raise Refusal("The wanted recall must be over 0 and at most 1, such as 0.98.")

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Request":
        """Return the request that `dataclasses.asdict` made this of."""
        return cls(**{**stored, "powers": Powers(**stored.get("powers", {}))})


def labels_of(study: Study, request: Request, graph: Graph) -> list[str]:
    """Return the labels to wake for: those asked for, or the graph's own, or the study's target."""
    if graph.reads == "audio":
        stored = list(study.labels.values_list("key", flat=True))
    elif not (stored := span_labels(study)):
        raise Refusal(
            "This graph reads motion, and the study has no labelled spans of it. Import a table "
            "of participant, started_at, ended_at and label, by `tussis import_references`."
        )
    keys = {column_key(label): label for label in stored}
    choices = f"The study's labels of {graph.reads} are {', '.join(stored)}."
    named = request.labels or labels_named_in(request.graph)
    if not named and graph.reads == "audio":
        return [study.target]
    if not named:
        raise Refusal(f"Say which labels to wake for. {choices}")
    found = [keys[key] for key in dict.fromkeys(map(column_key, named)) if key in keys]
    # A graph may name more labels than one study uses.
    if not found or (request.labels and any(column_key(one) not in keys for one in named)):
        unknown = ", ".join(one for one in named if column_key(one) not in keys)
        raise Refusal(f"Nothing is labelled {unknown}. Say which labels to wake for. {choices}")
    return found
