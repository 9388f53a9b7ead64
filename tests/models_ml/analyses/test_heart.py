from itertools import pairwise, product

import numpy as np
import pytest

from models_ml.analyses.heart import ANALYSIS
from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.heart import RATE, autocorrelation
from models_ml.analyses.parts.heart.generated import beat_times, heart_sounds, systole_s
from models_ml.analyses.parts.heart.intervals import are_normal, kalman_filtered
from models_ml.analyses.parts.heart.semi_markov import STATES, best_path
from tests.benchmarks.analyses import heart as benchmark
from tests.benchmarks.analyses.heart import gated, of_metric

pytestmark = pytest.mark.once


def figures(values, metric):
    return [one.value for one in of_metric(values, metric)]


def onsets(values, metric="s1"):
    return np.array([one.start_s for one in of_metric(values, metric)])


def heart(seconds, per_minute=72, hrv_ms=20, **options):
    beats = beat_times(seconds, per_minute, hrv_ms)
    return beats, heart_sounds(beats, seconds, RATE, **options)


@pytest.mark.parametrize("per_minute", [38, 60, 95, 150])
def test_the_rate_is_neither_halved_nor_doubled(per_minute):
    _, samples = heart(20, per_minute, hrv_ms=5)
    rates = figures(gated("default", samples), "beats_per_minute")
    assert rates == pytest.approx([per_minute] * 2, rel=0.01)


@pytest.mark.parametrize("method", ["default", "tailor"])
def test_each_sound_is_found_and_named(method):
    beats, samples = heart(20, 80, noise=0.03)
    values = gated(method, samples)
    for metric, marked in ("s1", beats), ("s2", beats + systole_s(beats)):
        found = onsets(values, metric)
        inner = found[(found > marked[1] - 0.1) & (found < marked[-2] + 0.1)]
        assert inner == pytest.approx(marked[1:-1], abs=0.06)


@pytest.mark.parametrize("method", ANALYSIS.methods)
def test_five_seconds_get_a_rate(method):
    rates = figures(gated(method, heart(5, hrv_ms=0)[1]), "beats_per_minute")
    assert np.median(rates) == pytest.approx(72, rel=0.02)


@pytest.mark.parametrize("hrv_ms", [8, 60])
def test_hrv_is_finer_than_a_frame(hrv_ms):
    beats, samples = heart(30, hrv_ms=hrv_ms)
    truth = 1000 * np.diff(beats).std(ddof=1)
    assert figures(gated("default", samples), "hrv_ms") == pytest.approx([truth], abs=3)


def test_a_few_beats_get_no_hrv():
    assert {one.metric for one in gated("default", heart(8)[1])} == {"beats_per_minute", "s1", "s2"}


def test_an_irregular_rhythm_gets_its_beats_and_no_hrv():
    beats = np.cumsum(np.random.default_rng(0).uniform(0.6, 1.5, 30))
    values = gated("default", heart_sounds(beats, beats[-1] + 0.6, RATE))
    is_near = np.abs(onsets(values)[:, None] - beats) < 0.06
    assert is_near.any(axis=1).all()
    assert is_near.any(axis=0).mean() > 0.95  # A beat hard upon the last S2 can be missed.
    assert not of_metric(values, "hrv_ms")


def test_no_beat_is_made_up_in_a_pause():
    beats = beat_times(30, 72, 20)
    beats = beats[(beats < 13) | (beats > 16.5)]
    values = gated("default", heart_sounds(beats, 30, RATE))
    assert onsets(values) == pytest.approx(beats, abs=0.06)
    assert not of_metric(values, "hrv_ms")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda samples, time: samples / 1000,
        lambda samples, time: samples + 0.3,
        lambda samples, time: (samples * 8).clip(-1, 1),
        lambda samples, time: samples + 0.4 * np.sin(2 * np.pi * 50.05 * time),
        lambda samples, time: samples + 0.4 * np.sin(2 * np.pi * 60 * time),
    ],
    ids=["quiet", "offset", "clipped", "hum at 50 Hz", "hum at 60 Hz"],
)
def test_a_poor_recorder_changes_nothing(spoil):
    _, samples = heart(20)
    spoiled = spoil(samples, np.arange(len(samples)) / RATE).astype(np.float32)
    rates = figures(gated("default", spoiled), "beats_per_minute")
    assert rates == pytest.approx([72, 72], rel=0.01)


@pytest.mark.parametrize("level", [0, 0.1])
def test_nothing_is_given_once_the_stethoscope_is_lifted(level):
    after = level * np.random.default_rng(0).standard_normal(20 * RATE, np.float32)
    values = gated("default", np.concatenate([heart(20)[1], after]))
    assert [one[:2] for one in of_metric(values, "beats_per_minute")] == [(0, 10), (10, 20)]
    assert max(one.start_s for one in values) < 20


@pytest.mark.parametrize("period_s", [0.4, 0.5, 0.8, 1])
@pytest.mark.parametrize("hz", [60, 700])
def test_ticking_and_footsteps_are_declined(period_s, hz):
    time = np.arange(20 * RATE) / RATE
    ticks = np.sin(2 * np.pi * hz * (time % period_s)) * np.exp(-(time % period_s) * hz / 3)
    hiss = np.random.default_rng(0).normal(0, 0.002, len(time))
    assert gated("default", (0.5 * ticks + hiss).astype(np.float32)) == []


def test_beats_and_windows_carry_on_from_one_piece_to_the_next():
    beats, samples = heart(344)
    start = 1_700_000_000.25
    values = list(ANALYSIS.default_method([Block(start, RATE, samples)], Context()))
    assert onsets(values) - start == pytest.approx(beats, abs=0.06)
    for metric, starts in ("beats_per_minute", range(0, 340, 10)), ("hrv_ms", range(0, 330, 30)):
        assert list(onsets(values, metric) - start) == list(starts)
        assert of_metric(values, metric)[-1].end_s == start + 344


def test_autocorrelation_rejects_a_sudden_high_estimate():
    samples = np.concatenate([heart(8, 75, 0)[1], heart(2, 150, 0)[1], heart(4, 60, 0)[1]])
    starts = [one.start_s for one in autocorrelation.values_of(Block(0, RATE, samples))]
    assert 8 not in starts
    assert {0, 10, 12} <= set(starts)


def test_the_kalman_filter_damps_a_jump_and_then_follows_it():
    filtered = kalman_filtered(np.array([60] * 10 + [90] * 20))
    assert 60 < filtered[10] < 70
    assert filtered[-1] == pytest.approx(90, abs=0.1)


def test_an_interval_far_from_the_four_before_it_is_not_normal():
    normal = are_normal(np.array([1, 1, 1, 1, 1.29, 1, 1, 1, 1, 0.69, 1]))
    assert list(np.flatnonzero(~normal)) == [9]


@pytest.mark.parametrize(("seed", "shortest"), list(product(range(4), (1, 2))))
def test_viterbi_finds_the_best_of_all_paths(seed, shortest):
    rng, frames, longest = np.random.default_rng(seed), 9, 4
    emissions, durations = rng.normal(size=(frames, STATES)), rng.normal(size=(STATES, longest))
    durations[:, : shortest - 1] = -np.inf

    def score(first_state, edges):
        total = 0
        for number, (start, end) in enumerate(pairwise(edges)):
            state = (first_state + number) % STATES
            lasting = np.append(durations[state, end - start - 1 :], -np.inf)
            is_cut = start == 0 or end == frames
            total += np.logaddexp.reduce(lasting) if is_cut else lasting[0]
            total += emissions[start:end, state].sum()
        return total

    cuts = product((0, 1), repeat=frames - 1)
    every = product(range(STATES), ([0, *np.flatnonzero(cut) + 1, frames] for cut in cuts))
    path = best_path(emissions, durations)
    assert (path.states[0], list(path.edges)) == max(every, key=lambda one: score(*one))


@pytest.mark.slow
def test_real_hearts_are_segmented(shared_data):
    hearts = filter(benchmark.has_beats, benchmark.held_out(shared_data))
    results = [(one, gated("default", one.samples)) for one in hearts]
    for place in benchmark.PLACES:
        assert benchmark.f1([benchmark.matches(*one, "s1", place) for one in results]) >= 0.9
    assert np.median(benchmark.rate_errors(results)) < 1.5
