"""Time spent eating or drinking, from the accelerometer of a watch on the eating hand."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from models_ml.analyses.interface import (
    Adds,
    Analysis,
    Block,
    Context,
    Evidence,
    Input,
    Metric,
    Value,
)
from models_ml.analyses.parts.eating import LEAST_RATE, RATE

if TYPE_CHECKING:
    from models_ml.detectors.parts.forests import Trees


def by_window(blocks: Iterable[Block], context: Context, neighbours: int) -> Iterable[Value]:
    """Judge each 10 s by the mean chance over it and `neighbours` on each side."""
    from models_ml.analyses.parts.eating.windows import values_of

    return values_of(blocks, _model(context.model), neighbours)


def _model(arrays: Mapping[str, np.ndarray] | None) -> "Trees":
    from models_ml.analyses.parts.eating.model import model_in, shipped_model

    return shipped_model() if arrays is None else model_in(arrays)


ANALYSIS = Analysis(
    name="eating",
    title="Eating",
    summary=(
        "The share of time spent eating or drinking. It needs 8 s or more from the accelerometer "
        "of a watch on the hand that eats, with gravity."
    ),
    version=1,
    reads=Input("motion", RATE, LEAST_RATE),
    metrics=[Metric("eating", "Eating", "share of time", Adds.MEAN, decimals=3, possible=(0, 1))],
    evidence=Evidence(
        source="Boosted trees on 10 s of wrist motion, trained on WISDM (Weiss 2019).",
        tested_on="Six other people's scripted activities of 3 minutes, 28% of the time eating.",
        result=(
            "F1 was 0.92 (95% interval 0.81 to 0.99), or 0.87 without smoothing over 30 s. An hour "
            "of other activities gave 1.5 false minutes, and an hour of sitting gave 14."
        ),
        limits=(
            "A real day is mostly not eating, so half of what it reports could be false. It has "
            "met no whole days, no patients, and no watch on the hand that does not eat. Half an "
            "hour of stillness is a gap."
        ),
    ),
    methods={
        "default": partial(by_window, neighbours=1),
        "unsmoothed": partial(by_window, neighbours=0),
    },
    check_model=_model,
)
