"""Models as a release stored them, which every later one must score alike."""

import zipfile

import numpy as np
import pytest

from models_ml.detectors import detector_named
from tests.support.server import ROOT

STORED = sorted(path for path in ROOT.glob("tests/stored/models-*/*.npz") if path.stem != "audio")


def encoder_beside(path):
    """The encoder that the same release kept in its stored study."""
    release = path.parent.with_name(path.parent.name.removeprefix("models-"))
    with zipfile.ZipFile(release / "backup.zip") as backup:
        graphs = [backup.read(name) for name in backup.namelist() if name.endswith(".onnx")]
    return max(graphs, key=len)  # The other is the counter of single coughs.


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_it_scores_the_same_audio_as_it_did(path):
    detector, arrays = detector_named(path.stem, encoder_beside(path)), dict(np.load(path))
    features_then, scores_then = arrays.pop("features_then"), arrays.pop("scores_then")
    features = detector.features([np.load(path.with_name("audio.npz"))["pcm"]])

    assert np.ptp(scores_then) > 0.1
    # Features are float16, and another processor may round the last bit the other way.
    assert np.allclose(features, features_then, rtol=0.002, atol=0.005)
    assert np.allclose(detector.load(arrays).scores(features), scores_then, rtol=0, atol=0.006)
