import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from ingest.audio.decoding import to_pcm16
from models_ml.detectors.forest import HOP, SHORT, Forest, ForestDetector, short_features
from tests.support.sounds import RATE, room

DETECTOR = ForestDetector()


def test_the_short_features_of_a_tone():
    tone = 0.1 * np.sin(2 * np.pi * np.arange(4 * SHORT) / 8 + 0.3, dtype=np.float32)
    centroid, bandwidth, roll_off, flatness, crossings, energy = short_features(tone)[0, 13:]
    assert (centroid, bandwidth, roll_off) == pytest.approx((2, 0, 2), abs=0.04)
    assert (flatness, crossings) == pytest.approx((0, 0.25), abs=0.003)
    assert energy == pytest.approx(10 * np.log10(0.1**2 / 2), abs=0.01)


@pytest.mark.parametrize("samples", [1, HOP, HOP + 1, 10 * RATE, 25 * RATE + 3])
def test_there_is_a_frame_for_every_sample_however_the_audio_is_split(samples):
    pcm = to_pcm16(room(26)[:samples])
    whole = DETECTOR.features([pcm])
    assert len(whole) == -(-samples // HOP)
    assert np.isfinite(whole).all()
    assert np.array_equal(DETECTOR.features(np.array_split(pcm, 7)), whole)


def test_a_frame_is_centred_on_the_samples_it_stands_for():
    energy = DETECTOR.features([to_pcm16(room(20, [(12, 12.25)]))])[:, 18].astype(float)
    assert energy.argmax() == 48
    assert energy[47] == pytest.approx(energy[49], abs=1)


def test_the_stored_trees_vote_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    features, unseen = rng.normal(size=(2, 400, 6)).astype(np.float32)
    fitted = RandomForestClassifier(20, min_samples_leaf=3, class_weight="balanced", random_state=0)
    fitted.fit(features, features[:, 0] * features[:, 1] > 0.3)
    forest = DETECTOR.load(Forest.of(fitted).arrays())
    assert forest.votes(unseen) == pytest.approx(fitted.predict_proba(unseen)[:, 1])
