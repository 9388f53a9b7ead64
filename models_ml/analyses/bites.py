"""Counts bites in the audio of a watch, with a classifier that the study trains."""

from collections.abc import Callable, Iterable, Mapping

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
from models_ml.analyses.parts.learning import LabelLearning, Labelled, Trained


def forest(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Count bites with the study's model. Without one there is nothing to say."""
    from models_ml.analyses.parts.food.classifier import Classifier

    return Classifier.load(context.model).values(blocks) if context.model else ()


def train(people: Mapping[int, Labelled], progress: Callable[[str], None]) -> Trained:
    from models_ml.analyses.parts.food import training

    return training.train("bite", people, progress)


def check_model(arrays: Mapping[str, np.ndarray]) -> None:
    from models_ml.analyses.parts.food import classifier

    classifier.check_model("bite", arrays)


ANALYSIS = Analysis(
    name="bites",
    title="Bites",
    summary=(
        "Counts bites and names their food, from the audio of a watch on the eating hand. It uses "
        "a model that a study trains on its own “bite” labels."
    ),
    version=1,
    reads=Input("audio", 16_000),
    metrics=[
        Metric("bites", "Bites", "bites", Adds.SUM, decimals=0),
        Metric("bite", "Each bite", "bites", Adds.EVENTS, is_drawn=False, has_kinds=True),
    ],
    evidence=Evidence(
        source="Kalantarian's (2016) watch classifier: a forest on 0.25 s, and a pause of 2 s.",
        tested_on="Generated bites, and real sounds that hold none. It has met no real eating.",
        result=(
            "F1 of 0.92 on generated bites, which says nothing of real ones. That model gave 38 "
            "false bites an hour on real sounds, and one that had learned from none gave 778."
        ),
        limits=(
            "It knows only the foods and the other sounds that were labelled, and gives any other "
            "food the name of one of those. Bites under 2 s apart count as one, a sip that was "
            "labelled as water counts as a bite, and soft foods may make no sound at a wrist. "
            "A higher quality gate drops only time with bites, so it lowers the rate."
        ),
        is_generated_only=True,
    ),
    methods={"forest": forest},
    uses=["model"],
    learning=LabelLearning("bite", train, is_needed=True),
    check_model=check_model,
)
