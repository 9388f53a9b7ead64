"""Gives a recording's player its lanes of detections and of scores."""

from collections.abc import Iterator
from functools import cache, partial

from django.db.models import Q
from django.utils.text import capfirst

from ingest.models import Recording
from ingest.player.lanes import DETECTIONS, Item, Lane, ScoreLane
from models_ml.models import Detection, Scoring
from models_ml.store.score_curves import runs_in


def lanes_of(recording: Recording) -> Iterator[Lane]:
    """Yield the lane of what the model detected."""
    target = recording.study.target
    labels = cache(lambda: {label.key: label for label in recording.study.labels.all()})

    def describe(found: Detection) -> Item:
        label = labels().get(found.label_key)
        return Item(
            capfirst(label.name if label else found.label_key.replace("_", " ")),
            "Model",
            label.colour if label else "grey",
            found.coughs,
            tuple(found.onsets),
            found.score,
            is_cough=found.label_key == target,
        )

    yield Lane(DETECTIONS, recording.detections.all(), describe, coughs=Q(label_key=target))


def score_lanes_of(recording: Recording) -> Iterator[ScoreLane]:
    """Yield the scores of the model that last scored the recording, if one has."""
    for scoring in Scoring.objects.filter(recording=recording).select_related("model"):
        model, is_stored = scoring.model, recording.score_curves.exists()
        threshold = model.thresholds[recording.study.target]
        yield ScoreLane(str(model), threshold, partial(runs_in, recording), is_stored)
