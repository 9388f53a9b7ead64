"""Tracks of audio, their statistics, and the ranking of features."""

import numpy as np
import pytest
from scipy import stats

from models_ml.detectors.parts import track_statistics
from models_ml.detectors.parts.track_statistics import Feature, describe, features_of
from models_ml.detectors.parts.tracks import TRACKS, steps_for, streamed_tracks, tracks_of

pytestmark = pytest.mark.once

NOISE = np.random.default_rng(0).normal(0, 3000, 40_050).astype(np.int16)


def test_a_tone_has_its_energy_crossings_and_band():
    tone = 0.5 * np.sin(2 * np.pi * 480 * np.arange(16_000) / 16_000) + 0.2
    middle = dict(zip(TRACKS, tracks_of(tone)[:, 50], strict=True))
    assert middle["log_energy"] == pytest.approx(np.log(0.125), abs=0.01)
    assert middle["zero_crossings"] == pytest.approx(2 * 480 / 16_000, abs=0.003)
    assert middle["band_250_650"] > middle["band_0_250"] + 10
    assert max((name for name in TRACKS if "mel" in name), key=middle.get) == "mel_5"


def test_a_stream_gives_the_tracks_of_the_whole_clip():
    pieces = streamed_tracks(np.array_split(NOISE, 7), frames_each=60)
    streamed, whole = np.hstack(list(pieces)), tracks_of(NOISE)
    assert streamed.shape == whole.shape == (len(TRACKS), 251)
    np.testing.assert_allclose(streamed[:, 3:-3], whole[:, 3:-3], atol=1e-3)


def test_loudness_needs_no_spectrum():
    assert steps_for(["log_energy"]) == ["frames", "energy"]
    assert steps_for(["mfcc_2"]) == ["frames", "spectrum", "mel", "mfcc"]


def test_a_few_features_equal_their_columns_among_all():
    clips, everything = NOISE[:40_000].reshape(10, -1), features_of()
    few = everything[::97]
    needed = track_statistics.tracks_in(few)
    np.testing.assert_allclose(
        describe(tracks_of(clips, needed), few, needed),
        describe(tracks_of(clips), everything)[:, ::97],
        atol=1e-4,
    )


def test_statistics_of_a_known_track():
    seconds = np.arange(100) / 100
    track = np.sin(2 * np.pi * 5 * seconds) ** 3 + 0.1 * seconds
    expected = {
        "peak_rate": 5,
        "peak_spacing": 0.2,
        "peak_mean": 1.045,
        "skew": stats.skew(track),
        "kurtosis": stats.kurtosis(track, fisher=False),
        "slope": np.polyfit(seconds, track, 1)[0],
    }
    values = describe(track[None], [Feature("wave", name) for name in expected], ["wave"])
    assert values == pytest.approx(list(expected.values()), abs=1e-3)


@pytest.mark.parametrize("samples", [1, 4000])
def test_silence_has_finite_features(samples):
    assert np.isfinite(describe(tracks_of(np.zeros(samples, np.int16)), features_of())).all()


def test_information_gain_is_in_bits_and_finds_a_class_in_the_middle():
    rng = np.random.default_rng(0)
    telling = rng.permutation(1000).astype(float)
    classes = (telling >= 200) & (telling < 700)
    values = np.column_stack([rng.normal(size=1000), np.zeros(1000), telling])
    assert track_statistics.information_gain(values, classes) == pytest.approx([0, 0, 1], abs=0.02)
    assert track_statistics.ranked(values, classes)[0] == 2
