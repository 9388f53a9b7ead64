"""The gestures of taking a pill from a bottle, from a watch on the hand that makes them."""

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
from models_ml.analyses.parts.pills import RATE


def tolerant(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Find the published gestures, and with a lower quality, gentler and slower ones."""
    from models_ml.analyses.parts.pills.events import tolerant_gestures, values_of

    return values_of(blocks, tolerant_gestures)


def published(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Apply Kalantarian's rules and nothing else."""
    from models_ml.analyses.parts.pills.events import published_gestures, values_of

    return values_of(blocks, published_gestures)


ANALYSIS = Analysis(
    name="pills",
    title="Pill gestures",
    summary=(
        "Finds a twist of a cap, and then a palm turned up, from a watch on the hand that does "
        "both. It has never met a real dose, and is no record of adherence."
    ),
    version=1,
    reads=Input("motion", RATE, least_rate=8),
    metrics=[
        Metric("dose", "Possible doses", "doses", Adds.EVENTS, decimals=1),
        Metric("twist", "Cap twists", "twists", Adds.EVENTS, decimals=0),
        Metric("palm_up", "Palm-ups", "turns", Adds.EVENTS, decimals=0),
        # Its rows of 0 are what tell time with no dose from time that was not recorded.
        Metric("gestures", "Twists and palm-ups", "gestures", Adds.SUM, is_drawn=False, decimals=0),
    ],
    evidence=Evidence(
        source="Kalantarian's rules (2016), widened to gentler twists and slower turns.",
        tested_on=(
            "Generated doses, and six people's scripted activities in which no pill was taken. "
            "No real dose has ever been seen."
        ),
        result=(
            "The real activities gave 0.9 false doses an hour (95% interval 0.3 to 2.2), which "
            "over a day is more than most people take. It found all 400 generated doses, and 60% "
            "to 85% of them when they were added to real movement."
        ),
        limits=(
            "It is no record of adherence: a dose here does not show that a pill was taken, and "
            "none does not show that it was missed. The watch's hand must both twist the cap and "
            "take the pill, which is not how most people do it. It cannot see blister packs."
        ),
        is_generated_only=True,
    ),
    methods={"tolerant": tolerant, "published": published},
)
