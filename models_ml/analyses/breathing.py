"""Breathing rate from the motion of a wrist or a chest."""

from collections.abc import Iterable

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
from models_ml.analyses.parts.breathing.at_rest import values_at_rest
from models_ml.analyses.parts.breathing.published import BIOWATCH, SLEEPMONITOR
from models_ml.analyses.parts.breathing.windows import METRIC, RATE


def default(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Give the spectral estimate at rest."""
    return values_at_rest(blocks)


ANALYSIS = Analysis(
    name="breathing",
    title="Breathing rate from motion",
    summary=(
        "Breaths a minute from a watch, or a phone on the chest. It needs an accelerometer and "
        "15 s or more of rest, and gives no value during movement."
    ),
    version=1,
    reads=Input("motion", RATE),
    metrics=[Metric(METRIC, "Breathing rate", "breaths a minute", Adds.MEAN)],
    evidence=Evidence(
        source="WearBreathing (Liaqat et al. 2019). With no trained model, a spectral estimate.",
        tested_on="One person lying with a phone on the chest, breathing to a set pace.",
        result="From 6 to 15 a minute the mean error was 0.12 a minute; 30 was declined.",
        limits="It has met no real wrist motion with a known breathing rate.",
    ),
    methods={
        "default": default,
        "biowatch": lambda blocks, _: BIOWATCH.values(blocks),
        "sleepmonitor": lambda blocks, _: SLEEPMONITOR.values(blocks),
    },
)
