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
    version=1,
    reads=Input("motion", 50),
    metrics=[Metric("steps", "Steps", "steps", Adds.SUM, decimals=0)],
    evidence=Evidence(
        source="RunBuddy's stride detector (Hao 2015), with a gate for regular walking.",
        tested_on="Not scored yet.",
        result="Not scored yet.",
        limits="Steps outside regular walking are not counted.",
    ),
    methods={"regular-walking": regular_walking, "runbuddy": runbuddy},
)
