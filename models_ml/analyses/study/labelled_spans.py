"""Spans of a participant's time that a table has labelled, such as walking or eating.

Events belong to recordings, so motion has none. These are kept as reference values of 1, which
exports and erasure already reach. Time that no span covers is unlabelled, and not empty.
"""

from collections import defaultdict

from django.db.models import QuerySet

from models_ml.models import ReferenceValue
from studyapp.errors import Refusal
from studyapp.models import Participant, Study
from studyapp.tables.reading import column_key

PREFIX = "label:"
LONGEST_LABEL = 34  # With the prefix, it fills `ReferenceValue.metric`.


def metric_of_label(label: str) -> str:
    """Return the metric that a label's spans are stored under."""
    key = column_key(label)
    if not 0 < len(key) <= LONGEST_LABEL:
        raise Refusal(f"A label needs 1 to {LONGEST_LABEL} letters or digits, unlike {label!r}.")
    return PREFIX + key


def stored_spans(study: Study) -> QuerySet[ReferenceValue]:
    return ReferenceValue.objects.filter(participant__study=study, metric__startswith=PREFIX)


def span_labels(study: Study) -> list[str]:
    """Return the labels that the study has spans of, in alphabetical order."""
    metrics = stored_spans(study).values_list("metric", flat=True).distinct()
    return sorted(metric.removeprefix(PREFIX) for metric in metrics)


def labelled_spans(participant: Participant) -> dict[str, list[tuple[float, float]]]:
    """Return, by label, the start and end of each span in Unix time, in order."""
    rows = participant.reference_values.filter(metric__startswith=PREFIX).order_by("start")
    spans = defaultdict(list)
    for metric, start, end in rows.values_list("metric", "start", "end"):
        spans[metric.removeprefix(PREFIX)].append((start, end))
    return dict(spans)
