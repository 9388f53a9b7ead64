"""Trains small models on generated audio, and stores each with the scores that it then gave.

Run once on a release: python -m tests.stored.make_models NAME
"""

import sys
from pathlib import Path

import numpy as np

from ingest.audio.decoding import to_pcm16
from ingest.audio.synthetic import scene
from models_ml.detectors import detector_named
from models_ml.detectors.interface import Example

# Left out for their size are the networks that PyTorch trains. Each is stored as an ONNX graph.
DETECTORS = (
    "encoder",
    "forest",
    "symdetector",
    "symdetector-boosted",
    "two-stage",
    "wheeze-tones",
    "window-search",
)


def example(detector, seed):
    made = scene(seed, seconds=40)
    features = detector.features([to_pcm16(made.audio)])
    targets = np.zeros(len(features), np.int8)
    for (start, end), kind in made.events:
        targets[start // detector.hop : end // detector.hop + 1] = kind == "cough"
    return Example(seed, seed, True, features, {"cough": targets})


def main(name):
    (folder := Path(__file__).parent / f"models-{name}").mkdir()
    # Coarse, so that the file is small. It ends in digital silence.
    pcm = np.pad(to_pcm16(scene(99, seconds=40).audio) // 64 * 64, (0, 16_000))
    np.savez_compressed(folder / "audio.npz", pcm=pcm)
    for detector in map(detector_named, DETECTORS):
        model = detector.fit([example(detector, seed) for seed in range(6)], ["cough"], 0)
        features = detector.features([pcm])
        then = {"features_then": features, "scores_then": model.scores(features)}
        np.savez_compressed(folder / f"{detector.name}.npz", **model.arrays(), **then)


if __name__ == "__main__":
    main(*sys.argv[1:])
