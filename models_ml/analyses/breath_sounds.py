"""Measures the rate of breathing from a stethoscope, or a microphone on the chest."""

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


def breath_cycles(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Follow the hiss of breathing in ten bands, and tell a breath from half of one."""
    from models_ml.analyses.parts.breath_sounds.rate import breathing_rates

    return breathing_rates(blocks)


def autocorrelation(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Take the highest peak in the autocorrelation of the 150 to 800 Hz log envelope."""
    from models_ml.analyses.parts.breath_sounds.autocorrelation import autocorrelation_rates

    return autocorrelation_rates(blocks)


ANALYSIS = Analysis(
    name="breath-sounds",
    title="Breathing rate from chest sounds",
    summary=(
        "Measures steady breathing of 6 to 40 a minute. It needs at least 25 s of unbroken audio "
        "from a stethoscope, or a microphone on the chest."
    ),
    version=1,
    reads=Input("audio", 2000),
    metrics=[
        Metric(
            "breaths_per_minute", "Breathing rate", "breaths a minute", Adds.MEAN, possible=(2, 80)
        )
    ],
    evidence=Evidence(
        source="Autocorrelation of loudness, extended to tell a breath from half of one.",
        tested_on="40 stethoscope minutes of 8 young adults, breathing at a set pace of 8 to 20.",
        result=(
            "37 minutes got a rate, with a mean error of 0.08 breaths a minute. Always saying 12 "
            "errs by 4.0."
        ),
        limits=(
            "Paced breathing is easier than a patient's. Uneven breathing is often declined, and "
            "a rate is occasionally doubled or halved. It cannot detect apnoea."
        ),
    ),
    methods={"breath-cycles": breath_cycles, "autocorrelation": autocorrelation},
)
