"""Heart sounds, heart rate and its variability, from a stethoscope."""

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
from models_ml.analyses.parts.heart import RATE
from models_ml.analyses.parts.pieces import in_pieces

if TYPE_CHECKING:
    from models_ml.analyses.parts.heart.model import HeartModel

# The margin is a whole window of HRV, so that windows line up from one piece to the next.
by_piece = partial(in_pieces, seconds=300, margin_s=30)


def default(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Segment with the network, and with durations that follow the recording's own."""
    from models_ml.analyses.parts.heart.beats import values_of

    return by_piece(blocks, partial(values_of, weights=_model(context.model).weights))


def tailor(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Segment with the published forest and fixed durations."""
    from models_ml.analyses.parts.heart.tailor import values_of

    return by_piece(blocks, partial(values_of, forest=_model(context.model).forest))


def autocorrelation(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Give the published rate that needs no model."""
    from models_ml.analyses.parts.heart.autocorrelation import values_of

    return by_piece(blocks, values_of)


def _model(arrays: Mapping[str, np.ndarray] | None) -> "HeartModel":
    from models_ml.analyses.parts.heart.model import HeartModel, shipped_model

    return shipped_model() if arrays is None else HeartModel.of(arrays)


ANALYSIS = Analysis(
    name="heart",
    title="Heart sounds",
    summary=(
        "Heart rate, its variability and each heart sound. It needs 4 s or more from a stethoscope "
        "or a contact microphone on the chest, at rest, and gives no value for other audio."
    ),
    version=1,
    reads=Input("audio", RATE),
    metrics=[
        Metric("beats_per_minute", "Heart rate", "beats a minute", Adds.MEAN, possible=(20, 300)),
        Metric("hrv_ms", "Heart rate variability", "ms", Adds.MEAN, possible=(0, 1000)),
        Metric("s1", "First heart sounds", "sounds", Adds.EVENTS, is_drawn=False, decimals=0),
        Metric("s2", "Second heart sounds", "sounds", Adds.EVENTS, is_drawn=False, decimals=0),
    ],
    evidence=Evidence(
        source="Tailor (2019), with a small network in place of the forest.",
        tested_on="75 stethoscope recordings from PhysioNet/CinC 2016, healthy and ill, at rest.",
        result=(
            "On the 66 with marked beats, first heart sounds had an F1 of 0.95 at 100 ms. It gave "
            "62 a rate, with a median error of 0.8%, and 39 an HRV, with a median error of 4 ms."
        ),
        limits=(
            "It has not been tested during movement or against an ECG, and is not for diagnosis. "
            "It gave a rate for 5 of 9 recordings that people had marked as only noise."
        ),
    ),
    methods={"default": default, "tailor": tailor, "autocorrelation": autocorrelation},
    check_model=_model,
)
