import librosa
import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from ingest.audio.decoding import to_pcm16
from ingest.audio.synthetic import scene
from models_ml.detectors.forest import HOP, SHORT, SHORT_HOP, Forest, ForestDetector, short_features
from tests.sounds import RATE, room

DETECTOR = ForestDetector()


def test_short_features_agree_with_librosa():
    audio = scene(1, seconds=10, coughs=1).audio
    frames = {"n_fft": SHORT, "hop_length": SHORT_HOP, "center": False}
    mel = librosa.feature.melspectrogram(y=audio, sr=RATE, n_mels=40, htk=True, norm=None, **frames)
    expected = np.vstack(
        [
            librosa.feature.mfcc(S=librosa.power_to_db(mel, top_db=None), n_mfcc=13),
            librosa.feature.spectral_centroid(y=audio, sr=RATE, **frames) / 1000,
            librosa.feature.spectral_bandwidth(y=audio, sr=RATE, **frames) / 1000,
            librosa.feature.spectral_rolloff(y=audio, sr=RATE, **frames) / 1000,
            librosa.feature.spectral_flatness(y=audio, **frames),
        ]
    )
    assert np.abs(short_features(audio)[:, :17] - expected.T).max() < 0.04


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
    forest = DETECTOR.load(Forest.of([tree.tree_ for tree in fitted.estimators_]).arrays())
    assert forest.votes(unseen) == pytest.approx(fitted.predict_proba(unseen)[:, 1])
