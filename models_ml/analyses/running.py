"""Finds how many strides a runner takes to each breath, from a headset's audio and their motion."""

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


def phase_locking(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Follow each breath apart from the footfalls, and see whether it keeps time with them."""
    from models_ml.analyses.parts.running.locking import readings_of
    from models_ml.analyses.parts.running.readings import values_of

    return values_of(blocks, context.also.get("motion", ()), readings_of)


def runbuddy(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Take the ratio whose pulse train best fits the likeness of the audio to a breath."""
    from models_ml.analyses.parts.running.readings import values_of
    from models_ml.analyses.parts.running.runbuddy import readings_of

    return values_of(blocks, context.also.get("motion", ()), readings_of)


ANALYSIS = Analysis(
    name="running",
    title="Running rhythm",
    summary=(
        "Measures a runner's breathing, and the strides (two steps each) to a breath. It needs at "
        "least 20 s of steady running at over 132 steps a minute, with a headset's audio and "
        "motion of the same time."
    ),
    version=1,
    reads=Input("audio", 16_000),
    also_reads=[Input("motion", 50, least_rate=8)],
    needs_every_input=True,
    metrics=[
        Metric(
            "breaths_per_minute",
            "Breathing rate while running",
            "breaths a minute",
            Adds.MEAN,
            possible=(5, 120),
        ),
        Metric(
            "strides_per_breath",
            "Mean ratio while locked",
            "strides a breath",
            Adds.MEAN,
            decimals=2,
            possible=(0.5, 8),
        ),
        Metric(
            "strides_per_minute", "Stride rate", "strides a minute", Adds.MEAN, possible=(30, 130)
        ),
        Metric(
            "commonest_ratio_share",
            "Share of a run at its commonest ratio",
            "%",
            Adds.WHOLE,
            decimals=0,
            possible=(0, 100),
        ),
        # Pages would show its mean over several runs, which nobody ran at.
        Metric(
            "commonest_ratio",
            "A run's commonest ratio",
            "strides a breath",
            Adds.WHOLE,
            is_drawn=False,
            decimals=2,
            possible=(0.5, 8),
        ),
    ],
    evidence=Evidence(
        source="RunBuddy (Hao 2015), rebuilt to need no enrolment and to decline when unsure.",
        tested_on=(
            "Generated runs, and 72 minutes mixed from six people's real jogging and nine real "
            "breaths. Each half was also tried alone, on real steps and on paced breath sounds."
        ),
        result=(
            "In the mixed runs, 82% of the time got a ratio, and 1 of those 706 was wrong. Loud "
            "wind and footfalls made 3% wrong in generated runs."
        ),
        limits=(
            "It has met no real runner's breathing. A rustle in every stride can pass for 1:1, and "
            "a breath whose halves sound alike for two. Free breathing got a ratio 11% of the time."
        ),
        is_generated_only=True,
    ),
    methods={"phase-locking": phase_locking, "runbuddy": runbuddy},
)
