"""Counts steps from the accelerometer of a watch or a phone."""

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


def regular_walking(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Count the steps of regular walking and running, and leave other movement out."""
    from models_ml.analyses.parts.steps.counts import walking_counts

    return walking_counts(blocks)


def runbuddy(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Count every peak of RunBuddy's stride detector, which takes its wearer to be running."""
    from models_ml.analyses.parts.steps.counts import runbuddy_counts

    return runbuddy_counts(blocks)


ANALYSIS = Analysis(
    name="steps",
    title="Steps",
    summary="Counts the steps of walking and running, from a watch's or a phone's accelerometer.",
    version=2,
    reads=Input("motion", 50, least_rate=8),
    metrics=[Metric("steps", "Steps", "steps", Adds.SUM, decimals=0)],
    evidence=Evidence(
        source="RunBuddy's stride detector (Hao 2015), rebuilt with a gate for regular walking.",
        tested_on=(
            "One healthy person's six walks with a phone and a reference counter, and six others' "
            "scripted activities with a watch, which have no true count."
        ),
        result=(
            "Each walk was counted within 1.5%, and seated and standing activities gave 21 false "
            "steps an hour. The method was revised twice after missing steps in these walks, so "
            "that is not an independent test."
        ),
        limits=(
            "Fewer than six steps in a row are not counted, and shuffling may not be. It has met "
            "no patients, walking aids or real vehicles. Half an hour of stillness is a gap."
        ),
    ),
    methods={"regular-walking": regular_walking, "runbuddy": runbuddy},
)
