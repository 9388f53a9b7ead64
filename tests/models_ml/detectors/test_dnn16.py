import sys

import numpy as np
import pytest

from ingest.audio.decoding import to_pcm16
from ingest.audio.spans import RATE, Span
from ingest.audio.synthetic import scene
from models_ml.detectors import detector_named, dnn16
from models_ml.detectors.interface import Example
from models_ml.detectors.parts.frames import frame_targets, frames_of
from studyapp.errors import Refusal
from tests.support.skipping import need_torch

pytestmark = pytest.mark.once
DETECTOR = detector_named("dnn16")


def example(audio, coughs):
    features = DETECTOR.features([to_pcm16(audio)])
    targets = frame_targets(len(features), dnn16.HOP, coughs, [Span(0, len(audio))])
    return Example(0, 0, bool(coughs), features, {"cough": targets})


def scene_example(seed):
    made = scene(seed, seconds=40, coughs=2)
    coughs = [span for span, kind in made.events if kind == "cough"]
    return example(made.audio, coughs), coughs


@pytest.mark.parametrize("noise", [0, 0.001, 0.03])
def test_only_a_sound_over_the_background_is_kept_and_at_its_pitch(noise):
    audio = np.random.default_rng(0).normal(0, noise, 11 * RATE + 5)
    audio[41 * dnn16.HOP + 2000 :][:1024] += 0.3 * np.sin(2 * np.pi * np.arange(1024) / 8)
    features = DETECTOR.features(np.array_split(to_pcm16(audio), 7))
    assert np.flatnonzero(features.any(axis=1)).tolist() == [41]
    # 2 kHz is bin 16, and bin 0 is left out.
    assert set(features[41].reshape(16, 64).argmax(axis=1)) == {15}


def test_with_nothing_loud_to_learn_from_it_says_so():
    with pytest.raises(Refusal, match="6 dB over their background"):
        DETECTOR.fit([example(np.zeros(5 * RATE), [Span(0, RATE)])], ["cough"], 0)


@pytest.mark.slow
def test_it_finds_new_coughs_and_scores_without_torch(monkeypatch):
    torch = need_torch()
    torch.set_num_threads(1)
    monkeypatch.setattr(dnn16, "MOST_BATCHES", 40)
    arrays = DETECTOR.fit([scene_example(seed)[0] for seed in range(4)], ["cough"], 0).arrays()
    monkeypatch.setitem(sys.modules, "torch", None)
    new, coughs = scene_example(99)
    scores = DETECTOR.load(arrays).scores(new.features)[:, 0]
    faintest = min(scores[frames_of(span, dnn16.HOP)].max() for span in coughs)
    assert faintest > scores[new.targets["cough"] == 0].max()
