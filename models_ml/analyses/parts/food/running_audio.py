"""Runs a trained classifier, and what needs no training, wherever every sound was marked."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.food.classifier import Sounds
from models_ml.analyses.parts.food.counts import Found, counted_in_audio
from models_ml.analyses.parts.food.marker import gated_peaks
from models_ml.analyses.parts.food.scores import event_scores, judged_s, outcomes
from models_ml.analyses.parts.learning import FEWEST_MARKS, Labelled

TRAINED = "Trained classifier"

Finder = Callable[[Block], Iterable[Found]]


def running_scores(
    sound: str, people: Mapping[int, Labelled], trained: Mapping[int, Finder]
) -> dict[str, Any] | None:
    """Return each method's scores, the trained one's first, or None if too little was marked.

    `trained` has, for each person, a classifier that never saw them.
    """
    untrained: dict[str, Finder] = {"Band-pass marker": gated_peaks} if sound == "swallow" else {}
    untrained["Counting every sound"] = lambda piece: Sounds(piece, sound).each()
    found: dict[str, dict[int, np.ndarray]] = defaultdict(lambda: defaultdict(lambda: np.zeros(4)))
    seconds = 0.0
    for person, own in people.items():
        for stretch in (one for one in own.stretches if one.complete):
            blocks = list(stretch.read())
            seconds += judged_s(stretch)
            for name, find in ({TRAINED: trained[person]} | untrained).items():
                values = counted_in_audio(blocks, sound, find)
                found[name][person] += outcomes(stretch, values, sound)
    if sum(own[:2].sum() for own in found[TRAINED].values()) < FEWEST_MARKS:
        return None
    methods = [{"name": name} | event_scores(own, seconds) for name, own in found.items()]
    return {"seconds": seconds, "methods": methods}
