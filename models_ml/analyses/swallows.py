"""Counts swallows in the audio of a throat microphone, or in the signal of a piezo sensor."""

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
from models_ml.analyses.parts.food.counts import counted_in_audio
from models_ml.analyses.parts.learning import LabelLearning, Labelled, Trained
from models_ml.analyses.parts.piezo import RATE as PIEZO_RATE


def default(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Read audio with the study's classifier if it has one, and otherwise with the gated marker."""
    from models_ml.analyses.parts.food import classifier, marker
    from models_ml.analyses.parts.piezo.swallows import piezo_values

    yield from piezo_values(context.also.get("piezo", ()), context.model)
    if context.model and f"{classifier.AUDIO}kind" in context.model:
        yield from classifier.Classifier.load(context.model).values(blocks)
    else:
        yield from counted_in_audio(blocks, "swallow", marker.gated_peaks)


def band_pass(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Count every peak from 600 to 1,000 Hz, whatever made it."""
    from models_ml.analyses.parts.food import marker

    yield from counted_in_audio(blocks, "swallow", marker.band_peaks)


def piezo_peaks(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    """Count every peak of a piezo sensor's activity, whatever made it."""
    from models_ml.analyses.parts.piezo.swallows import published_values

    return published_values(context.also.get("piezo", ()))


def train(people: Mapping[int, Labelled], progress: Callable[[str], None]) -> Trained:
    from models_ml.analyses.parts.food import training

    return training.train("swallow", people, progress)


def check_model(arrays: Mapping[str, np.ndarray]) -> None:
    from models_ml.analyses.parts.food import classifier

    classifier.check_model("swallow", arrays)


ANALYSIS = Analysis(
    name="swallows",
    title="Swallows",
    summary=(
        "Counts swallows, from a microphone at the throat or a piezo sensor on it. Trained on a "
        "study's own “swallow” labels, it also names the food."
    ),
    version=1,
    reads=Input("audio", 16_000),
    also_reads=[Input("piezo", PIEZO_RATE, least_rate=8)],
    metrics=[
        Metric("swallows", "Swallows", "swallows", Adds.SUM, decimals=0),
        Metric("swallow", "Each swallow", "swallows", Adds.EVENTS, is_drawn=False, has_kinds=True),
        Metric("chewing", "Chewing", "seconds", Adds.SUM, decimals=0),
    ],
    evidence=Evidence(
        source=(
            "Kalantarian (2016): peaks from 600 to 1,000 Hz, gated against other sounds, until the "
            "study trains his throat-microphone classifier. From a piezo sensor, his sliding "
            "standard deviation, gated against noise and chewing."
        ),
        tested_on="Generated swallows, and real sounds that hold none. It has met no real swallow.",
        result=(
            "It finds generated swallows, which says nothing of real ones. Untrained, it gave 62 "
            "false swallows an hour on real sounds."
        ),
        limits=(
            "The marker was published for swallows of water, by example only. It takes some barks, "
            "ticks and coughs for swallows, and misses any within 0.3 s of speech or under noise. "
            "The piezo counter takes some talk for swallows and chewing, and can miss gulps 2 s "
            "apart or less. Only it measures chewing. Where there is both, audio is not used. "
            "A higher quality gate drops only time with swallows, so it lowers the rate. "
            "It says nothing of whether a swallow was safe."
        ),
        is_generated_only=True,
    ),
    methods={"default": default, "band-pass": band_pass, "piezo-peaks": piezo_peaks},
    uses=["model"],
    learning=LabelLearning("swallow", train),
    check_model=check_model,
)
