import numpy as np
import pytest

from models_ml.analyses.breath_sounds import ANALYSIS
from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.breath_sounds.generated import chest_sounds, heart_sounds
from tests.benchmarks.analyses import breath_sounds as benchmark

RATE = ANALYSIS.reads.rate
DEFAULT = next(iter(ANALYSIS.methods))
TIMES = np.arange(60 * RATE) / RATE


def rate_of(samples, method=DEFAULT):
    return benchmark.rate_of(samples, method)


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIMES).astype(np.float32)


@pytest.mark.parametrize("out_breath", [0.2, 1.0])
@pytest.mark.parametrize(("seconds", "pace"), [(60, 6), (30, 9), (45, 17), (30, 27), (60, 40)])
def test_the_rate_is_neither_doubled_nor_halved(seconds, pace, out_breath):
    audio = chest_sounds(seconds, pace, RATE, out_breath=out_breath)
    assert rate_of(audio) == pytest.approx(pace, abs=0.5)


def test_uneven_breathing_gives_its_mean_rate():
    assert rate_of(chest_sounds(60, 16, RATE, unevenness=0.15)) == pytest.approx(16, abs=0.7)


def test_gain_hum_and_clipping_change_nothing():
    audio = chest_sounds(60, 14, RATE)
    for spoiled in (
        audio / 1000,
        audio + 0.1 * tone(50) + 0.05 * tone(150),
        (20 * audio).clip(-1, 1),
    ):
        assert rate_of(spoiled) == pytest.approx(14, abs=0.3)


def test_each_minute_has_its_own_rate_and_a_short_remainder_has_none():
    audio = np.concatenate([chest_sounds(60, 10, RATE), chest_sounds(75, 22, RATE)])
    values = ANALYSIS.default_method([Block(100, RATE, audio)], Context())
    assert [(one.start_s, one.end_s, round(one.value)) for one in values] == [
        (100, 160, 10),
        (160, 220, 22),
    ]


def test_breathing_too_fast_to_measure_is_declined():
    assert np.isnan(rate_of(chest_sounds(60, 56, RATE)))


@pytest.mark.parametrize("beats_per_minute", [36, 41, 60, 110])
def test_a_heartbeat_alone_is_declined(beats_per_minute):
    assert np.isnan(rate_of(heart_sounds(60, beats_per_minute, RATE)))


@pytest.mark.parametrize("hertz", [50, 50.1, 60.13, 120.2, 440.1])
def test_a_hum_alone_is_declined(hertz):
    assert np.isnan(rate_of(0.3 * tone(hertz)))


def test_a_tune_with_the_rhythm_of_breathing_is_declined_but_fools_the_baseline():
    pitch = np.random.default_rng(0).uniform(110, 220, 120)[(2 * TIMES).astype(int)]
    notes = sum(np.sin(2 * np.pi * harmonic * pitch * TIMES) for harmonic in range(1, 5))
    tune = 0.1 * (1.1 + tone(0.25)) * (notes + np.random.default_rng(1).normal(0, 0.05, len(notes)))
    assert np.isnan(rate_of(tune))
    assert rate_of(tune, "autocorrelation") == pytest.approx(15, abs=0.3)


@pytest.mark.slow
def test_real_paced_breathing_is_measured(shared_data):
    errors = benchmark.errors_of(benchmark.paced(shared_data, "test"), DEFAULT)
    assert np.isfinite(errors).mean() >= 0.85
    assert np.nanmean(errors) < 1.2
