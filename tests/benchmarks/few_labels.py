"""What a few labels do to the starter: the change in average precision on other participants.

Usage: python -m tests.benchmarks.few_labels STUDY, where STUDY was written by the mixer.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from annotation.events.merging import holds_event
from ingest.audio.clips import cut_clips
from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.spans import Span, to_samples
from models_ml.detectors import detector_named
from models_ml.detectors.interface import Example
from models_ml.detectors.parts.frames import frame_targets, frames_of
from models_ml.evaluation.folds import FittedModels
from models_ml.evaluation.metrics import Curve
from tests.benchmarks.detector import rows_of

DRAWS = 10


def examples_of(study, detector):
    coughs = defaultdict(list)
    for row in rows_of(study / "truth.csv"):
        if row["label"] == "cough":
            coughs[row["file"]].append(
                Span(*(to_samples(float(row[e])) for e in ("start_s", "end_s")))
            )
    for row in rows_of(study / "recordings.csv"):
        with (study / row["file"]).open("rb") as file:
            decoder = Decoder(file)
            features = detector.features(map(to_pcm16, decoder))
        whole, events = Span(0, decoder.samples), coughs[row["file"]]
        targets = frame_targets(len(features), detector.hop, events, [whole])
        for clip in cut_clips(whole):
            frames, cough = frames_of(clip, detector.hop), holds_event(clip, events)
            if cough is not None:
                yield Example(
                    0, row["participant"], cough, features[frames], {"cough": targets[frames]}
                )


def gains_over_starter(study, sizes=(20, 60, 200, 800)):
    detector, rng = detector_named("encoder"), np.random.default_rng(0)
    examples, gains = list(examples_of(study, detector)), defaultdict(list)
    people = sorted({example.participant for example in examples})
    for _ in range(DRAWS):
        taught = set(rng.permutation(people)[: len(people) // 2])
        learn = rng.permutation([one for one in examples if one.participant in taught]).tolist()
        test = [one for one in examples if one.participant not in taught]
        truth = np.array([one.cough for one in test])
        models = [detector.starter.model, *(detector.fit(learn[:n], ["cough"], 0) for n in sizes)]
        before, *after = (
            Curve.of(truth, FittedModels(model).held_out_scores(test)[:, 0]).average_precision
            for model in models
        )
        for size, precision in zip(sizes, after, strict=True):
            gains[size].append(precision - before)
    return gains


if __name__ == "__main__":
    for size, gains in gains_over_starter(Path(sys.argv[1])).items():
        print(f"{size:4} clips: {np.mean(gains):+.4f} on average, {min(gains):+.4f} at worst")
