"""The sampling and the estimator, with no database."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ingest.audio.spans import RATE, Span, joined, without
from models_ml.sampling.chances import LAST_KEY, DrawnKeys, Lists, chances, key_ranges
from models_ml.sampling.estimate import estimate, listening_needed
from models_ml.sampling.excerpts import Detected, FrameScores, divide
from models_ml.sampling.intervals import gamma_interval, t_quantile
from models_ml.sampling.layouts import FOR_COUGHS
from models_ml.sampling.tally import Error, Tally
from models_ml.sampling.units import Listening
from tests.support.generated_snoring import LAYOUT, snoring_scene
from tests.support.listener import span
from tests.support.simulated_listening import Pool, Scene

HOP = 2048
SAMPLES = 120 * RATE


def made_up_scene(rng):
    """A model that finds 85% of 12 episodes an hour, and as many false alarms."""
    places = rng.permutation(np.arange(3, 115, 4)) + rng.random(28)
    true, false = rng.poisson(0.4, 2)
    truth = sorted(span(at, at + 1.2) for at in places[:true])
    found = [one for one in truth if rng.random() < 0.85]
    found += [span(at, at + 0.5) for at in places[true : true + false]]
    frames = FrameScores(0.11 * rng.random(938) ** 8, HOP, SAMPLES)
    detections = [Detected(*one, 0.9, [one.start]) for one in sorted(found)]
    return Scene(frames, 0.5, detections, [span(0, 120)], truth)


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    return Pool([made_up_scene(rng) for _ in range(200)]).study(np.arange(1000) % 200)


@given(
    st.integers(0, 2**32),
    st.integers(1, 40 * RATE),
    st.sampled_from([320, 2048, 16_000]),
    st.sampled_from([FOR_COUGHS, LAYOUT, LAYOUT._replace(gap=5 * RATE)]),
)
def test_excerpts_hold_all_that_is_kept_or_detected_exactly_once(seed, samples, hop, layout):
    rng = np.random.default_rng(seed)

    def some_spans():
        edges = np.unique(rng.integers(0, samples + 1, 8)).tolist()
        return joined(map(Span, edges[::2], edges[1::2]))

    kept, found = some_spans(), some_spans()
    frames = FrameScores(rng.random(-(-samples // hop)) ** 30, hop, samples)
    excerpts = divide(frames, 0.5, [Detected(*one, 1, None) for one in found], kept, layout)
    spans = [excerpt.span for excerpt in excerpts]
    assert without([*kept, *found], spans) == []
    assert all(one.end <= other.start for one, other in pairwise(spans))
    for one in excerpts:
        assert 0 <= one.played_start <= one.start < one.end <= one.played_end <= samples
        assert one.played.length <= 10 * RATE
        assert one.weight > 0


def test_a_peak_in_removed_silence_gets_a_short_excerpt_and_more_weight_than_the_rest():
    scores = np.zeros(938)
    scores[400] = 0.3
    rest, peak = divide(FrameScores(scores, HOP, SAMPLES), 0.5, [], [span(0, 8)])
    assert (rest.span, rest.peak, peak.peak) == (span(0, 8), None, Span(400 * HOP, 401 * HOP))
    assert peak.played.length < 2 * RATE
    assert peak.weight > 5 * rest.weight


def test_chances_are_the_frontier_times_the_weight_less_what_has_no_answer():
    lists = Lists(np.array([1, 1, 2, 3]), np.array([7, 7, 8, 7]), np.array([0, 0, 0, 0]))
    weights = np.array([0.1, 2, 0.1, 0.1])

    def of(*draws):
        return chances(draws, lists, np.arange(4), weights).tolist()

    assert of() == [0, 0, 0, 0]
    assert of(DrawnKeys(2, 2)) == [0.2, 1, 0.2, 0]
    assert of(DrawnKeys(1, 2, unanswered=[(0, 1)]), DrawnKeys(2, 2)) == [0.1, 0, 0.1, 0]
    # Audio that came later catches up, and its unanswered keys are not the others'.
    assert of(DrawnKeys(2, 2), DrawnKeys(1.5, 3, unanswered=[(1, 1.5)])) == [0.2, 1, 0.2, 0.1]
    assert of(DrawnKeys(1, 3), DrawnKeys(5, 3, participant=8)) == [0.1, 1, 0.5, 0.1]
    assert key_ranges([0.1, 0.4, 0.9], 2) == [(0, 0.4), (0.4, 0.9)]
    assert key_ranges([0.1], 2) == [(0, LAST_KEY)]


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"arrived": lambda spent: min(1, 0.5 + 0.25 * int(spent / 0.3))},
        {"arrived": lambda spent: 0.9},
        {"answered": lambda batch: {0: 0, 5: 20}.get(batch, 50)},
    ],
    ids=["plain", "arriving", "arrived since", "abandoned"],
)
@pytest.mark.slow
def test_the_interval_holds_the_truth_and_the_estimate_is_unbiased(study, how):
    figures = study.trials(np.random.default_rng(1), 100, 0.056, **how)
    assert figures["model_alone"] > 0.5
    assert figures["held"] >= 0.92
    assert abs(figures["bias"]) < 3 * figures["error_of_bias"] + 0.01 < 0.08
    assert figures["half_width"] < 0.45


def test_the_interval_holds_a_count_of_snores_of_which_whole_runs_are_missed():
    rng = np.random.default_rng(4)
    nights = Pool([snoring_scene(rng, deaf=0.3) for _ in range(120)]).study(np.arange(480) % 120)
    figures = nights.trials(rng, 100, 0.03)
    assert figures["model_alone"] < -0.15
    assert figures["held"] >= 0.92
    assert abs(figures["bias"]) < 3 * figures["error_of_bias"] < 0.04
    assert figures["half_width"] < 0.25
    everything = estimate(nights.tally(nights.listen(rng, 3)))
    assert everything.low == everything.high == nights.truth.sum()


def test_an_episode_with_a_long_gap_counts_once_across_removed_silence():
    frames = FrameScores(np.zeros(938), HOP, SAMPLES)
    kept, truth = [span(9, 12), span(13.5, 16.5)], [span(10, 11), span(14.5, 15.5)]
    pool = Pool([Scene(frames, 0.5, [], kept, truth, LAYOUT._replace(gap=4 * RATE))])
    assert pool.units.by_people.tolist() == [1, 0]


def test_hearing_everything_gives_the_truth_and_needs_no_more(study):
    tally = study.tally(study.listen(np.random.default_rng(2), 2))
    found = estimate(tally)
    assert found.low == found.estimate == found.high == study.truth.sum()
    assert listening_needed(tally, 0.01) == 0


def test_listening_as_long_as_forecast_reaches_about_the_goal(study):
    rng, reached = np.random.default_rng(3), []
    for _ in range(15):
        first = study.tally(study.listen(rng, 0.1))
        share = (first.heard_s + listening_needed(first, 0.12)) / study.kept_s.sum()
        reached.append(estimate(study.tally(study.listen(rng, share))).precision)
    assert np.median(reached) == pytest.approx(0.12, rel=0.15)


def test_an_estimate_is_never_under_what_people_marked():
    overshot = Tally(3600, 900, 12, marked=2, assumed=9, errors=[Error(0.05, -1)], covered_s=900)
    assert (estimate(overshot).low, estimate(overshot).estimate) == (2, 2)


def test_the_first_second_after_unheard_audio_is_not_settled():
    listening = Listening(settled=[span(10, 20)], uncounted=[span(15, 16)])
    excerpts = [span(5, 12), span(12, 20)]
    assert listening.unsettled(excerpts, for_single_coughs=False) == [span(5, 11)]
    assert listening.unsettled(excerpts, for_single_coughs=True) == [span(5, 11), span(15, 16)]


@pytest.mark.parametrize("count", [0, 1, 5, 40])
def test_with_equal_weights_the_gamma_interval_is_poissons_mid_p(count):
    low, high = (end / 7 for end in gamma_interval(7 * count, 49 * count, 7))

    def mid_p(mean):
        return stats.poisson.cdf(count, mean) - stats.poisson.pmf(count, mean) / 2

    assert mid_p(high) == pytest.approx(0.025, abs=0.002)
    assert mid_p(low) == pytest.approx(0.975, abs=0.01) if count else low == 0


@pytest.mark.parametrize("freedom", [1, 1.7, 2, 7, 300])
def test_the_t_quantile_is_scipys(freedom):
    assert t_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-3)
