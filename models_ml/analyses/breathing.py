"""Breathing rate from the motion of a wrist or a chest."""

from collections.abc import Callable, Iterable, Mapping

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
from models_ml.analyses.parts.breathing.trained import trained_values
from models_ml.analyses.parts.breathing.windows import METRIC, RATE, WINDOW_S
from models_ml.analyses.parts.learning import Examples, Learning, Trained


def default(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Use the study's own model if it has one, and otherwise the spectral estimate at rest."""
    if context.model is None:
        return values_at_rest(blocks)
    return trained_values(blocks, context.model)


def train(people: Mapping[int, Examples], progress: Callable[[str], None]) -> Trained:
    from models_ml.analyses.parts.breathing import training

    return training.train(people, progress)


ANALYSIS = Analysis(
    name="breathing",
    title="Breathing rate from motion",
    summary=(
        "Breaths a minute from the accelerometer of a watch, or of a phone on the chest. It gives "
        "values at rest, and can be trained on a chest band's readings."
    ),
    version=1,
    reads=Input("motion", RATE),
    metrics=[Metric(METRIC, "Breathing rate", "breaths a minute", Adds.MEAN, possible=(2, 80))],
    evidence=Evidence(
        source=(
            "A spectral estimate at rest, until a model that the study trains does better: "
            "WearBreathing (Liaqat et al. 2019), or its filter on that estimate."
        ),
        tested_on=(
            "Eight recordings, probably of one person, lying with a phone on the chest and "
            "breathing to a set pace. Training has met only generated motion."
        ),
        result=(
            "At five paces from 6 to 30 a minute, the spectral estimate's mean error was 0.4 a "
            "minute, and its worst 1.4, at 30. It read a pace of 5 as 4.9, and declined slower "
            "ones."
        ),
        limits=(
            "It has met no real wrist motion with a known breathing rate, and gave values for "
            "only 2% of the time that people sat or stood with a watch. A slow, steady rocking "
            "can pass for breathing. No value does not mean no breathing."
        ),
    ),
    methods={
        "default": default,
        "biowatch": lambda blocks, _: BIOWATCH.values(blocks),
        "sleepmonitor": lambda blocks, _: SLEEPMONITOR.values(blocks),
    },
    uses=["model"],
    learning=Learning(
        metric=METRIC,
        window_s=WINDOW_S,
        hop_s=5,
        plausible=(4, 60),
        fewest_windows=100,
        most_windows=10_000,
        train=train,
    ),
)
