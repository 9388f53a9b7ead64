"""Trains small models for analyses, and stores each with its input and the values it then gave.

Run once on a release: python -m tests.stored.make_analysis_models NAME
The model of bites is in the release's stored study.
"""

import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile

from models_ml.analyses import analysis_named
from models_ml.analyses.interface import Block, Context
from tests.benchmarks import scratch_site
from tests.support.analysis_examples import as_blocks


def values_of(name, model, samples):
    """Return the names of the metrics, and a row of numbers for each."""
    analysis = analysis_named(name)
    block = Block(start=0, rate=analysis.reads.rate, samples=samples.astype(np.float32))
    values = list(analysis.default_method(iter([block]), Context(model=model)))
    numbers = [[one.start_s, one.end_s, one.value, one.quality] for one in values]
    return [one.metric for one in values], np.array(numbers, float)


def example_input(name, seconds):
    analysis = analysis_named(name)
    samples = np.concatenate([block.samples for block in as_blocks(analysis)])
    return samples[: seconds * analysis.reads.rate]


def trained_by(command, folder, *options):
    scratch_site.run(command, folder, "--out", folder / "model.npz", *options)
    return dict(np.load(folder / "model.npz"))


def breathing():
    from models_ml.analyses.parts.breathing import error_filter, training
    from tests.benchmarks.analyses.breathing import generated_examples

    people = {seed: generated_examples(seed, 1500, 15) for seed in range(4)}
    with (
        patch.object(training, "has_pytorch", lambda: False),
        patch.object(error_filter, "TREES", 15),
    ):
        model = training.train(people, lambda step: None).models[-1]
    return model, example_input("breathing", 90)


def eating():
    from models_ml.analyses.parts.eating import RATE, training
    from tests.support import wrist_motion
    from tests.support.analyses import motion_table

    folder, rng = scratch_site.scratch_folder(), np.random.default_rng(1)
    day = np.vstack([wrist_motion.meal(130, rng), wrist_motion.lying(130, rng)])
    day = day[:: wrist_motion.RATE // RATE]
    (folder / "day.csv").write_bytes(motion_table(day[:, :3], RATE))
    rows = "file,start_s,end_s,label", "day.csv,0,130,meal", "day.csv,130,260,rest"
    (folder / "truth.csv").write_text("\n".join(rows))
    with patch.dict(training.SETTINGS, max_iter=20):
        return trained_by("train_eating", folder, "--eating", "meal"), day[90 * RATE : 170 * RATE]


def heart():
    from models_ml.analyses.parts.heart import RATE, generated

    folder, beats = scratch_site.scratch_folder(), generated.beat_times(12, 72, 20)[:-1]
    sound = generated.heart_sounds(beats, 12, RATE)
    soundfile.write(folder / "a.wav", sound, RATE)
    rows = ["file,start_s,end_s,label", *(f"a.wav,{at},{at + generated.S1_S},s1" for at in beats)]
    rows += [f"a.wav,{at},{at + 0.09},s2" for at in beats + generated.systole_s(beats)]
    (folder / "truth.csv").write_text("\n".join(rows))
    return trained_by("train_heart", folder, "--steps", 40), sound


def main(name):
    scratch_site.start()
    (folder := Path(__file__).parent / f"models-{name}" / "analyses").mkdir(exist_ok=True)
    for train in (breathing, eating, heart):
        model, samples = train()
        samples = samples.astype(np.float16)
        metrics, numbers = values_of(train.__name__, model, samples)
        then = {"input_then": samples, "metrics_then": metrics, "numbers_then": numbers}
        np.savez_compressed(folder / f"{train.__name__}.npz", **model, **then)


if __name__ == "__main__":
    main(*sys.argv[1:])
