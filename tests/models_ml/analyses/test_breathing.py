"""Breathing from motion. All of it is generated, but for the paced chest recordings."""

import numpy as np
import pytest

from models_ml.analyses.breathing import ANALYSIS
from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.breathing import error_filter, training
from models_ml.analyses.parts.breathing.generated import person, wrist_motion
from models_ml.analyses.parts.breathing.network import network_rates, standardised
from models_ml.analyses.parts.breathing.pool import Pool, withheld_blocks
from models_ml.analyses.parts.held_out import HeldOut, Reader, report_of
from models_ml.analyses.parts.learning import folds_of
from studyapp.errors import Refusal
from tests.benchmarks.analyses.breathing import gated, generated_examples, mean_rate, paced
from tests.support.skipping import need_torch


def at_rest(rate, seconds=120, seed=0, **traits):
    who = person(seed)._replace(breaths_per_minute=rate, irregularity=0.005, **traits)
    return wrist_motion(who, seconds, 20, seed, (1, 0, 0)).samples


def without_gyroscope(samples):
    return np.where([True] * 3 + [False] * 3, samples, np.float32("nan"))


def read(samples, method="default"):
    return gated(method, [Block(0, 20, samples)])


def on_a_table(seconds):
    noise = np.random.default_rng(0).normal(0, 0.02, (20 * seconds, 6))
    return (noise + np.array([0, 0, 9.8, 0, 0, 0])).astype(np.float32)


@pytest.mark.parametrize(("rate", "seconds"), [(6, 120), (15, 50), (30, 20), (40, 60)])
def test_the_rate_at_rest_needs_no_gyroscope(rate, seconds):
    values = read(without_gyroscope(at_rest(rate, seconds, rocking=0.02)))
    assert mean_rate(values) == pytest.approx(rate, abs=0.5)


@pytest.mark.parametrize("rate", [2.5, 3, 3.75, 5])
def test_slow_breathing_is_right_or_declined_and_never_a_harmonic(rate):
    for seed, seconds in enumerate((25, 40, 60, 200)):
        values = read(at_rest(rate, seconds, seed, rocking=0.02, harmonics=(0.8, 0.5)))
        assert [one.value for one in values if abs(one.value - rate) > 0.5] == []


def test_movement_and_an_unworn_device_are_declined():
    moving = wrist_motion(person(0), 600, 20, shares=(0, 0.5, 0.5)).samples
    assert read(moving) == read(on_a_table(600)) == []


def test_no_value_reaches_into_movement():
    moving = wrist_motion(person(0), 20, 20, shares=(0, 0, 1)).samples
    values = read(np.vstack([at_rest(15, 50), moving, at_rest(20, 50)]))
    assert [round(one.value) for one in values] == [15, 20]
    assert values[0].end_s <= 50
    assert values[1].start_s >= 70


@pytest.mark.parametrize("method", ["biowatch", "sleepmonitor"])
def test_a_published_method_reads_rest_and_its_filter_drops_walking(method):
    slanted = np.array([0.6, 0.0, 0.8])
    still = at_rest(18, rocking=0.03, down=slanted, axis=np.array([0.6, 0.8, 0]))
    assert [one.value for one in read(still, method)] == pytest.approx([18] * 4, abs=0.5)
    assert read(wrist_motion(person(0), 120, 20, shares=(0, 0, 1)).samples, method) == []


def test_biowatch_needs_a_gyroscope():
    assert read(without_gyroscope(at_rest(18)), "biowatch") == []


@pytest.mark.slow
def test_paced_chest_motion(shared_data):
    found = paced(shared_data, "default")
    errors = {pace: abs(mean_rate(values) - pace) for pace, values in found.items() if values}
    assert np.mean([errors[pace] for pace in (6, 7.5, 10, 15, 30)]) < 0.5
    assert max(error for pace, error in errors.items() if pace < 30) < 0.5


@pytest.fixture(scope="module")
def people():
    return {seed: generated_examples(seed, 1500, 15) for seed in range(4)}


@pytest.fixture(scope="module")
def trained(people):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(training, "has_pytorch", lambda: False)
        patch.setattr(error_filter, "TREES", 15)
        return training.train(people, lambda step: None)


@pytest.mark.slow
def test_the_filter_learns_which_windows_are_wrong(trained):
    errors = {one["name"]: dict(one["points"]) for one in trained.report["curves"]}
    learned = errors["Spectral estimate, learned filter"]
    assert errors["Oracle filter"][0.2] < learned[0.2] < learned[1] / 5
    assert learned[0.2] < min(errors["Spectral estimate"][0.2], errors["Constant guess"][0.2]) / 2


def test_a_trained_model_declines_an_unworn_device_and_does_without_a_gyroscope(trained):
    def values(samples):
        context = Context(model=trained.models[-1])
        return list(ANALYSIS.default_method([Block(0, 20, samples)], context))

    assert values(on_a_table(120)) == values(np.zeros((2400, 6), np.float32)) == []
    assert values(at_rest(15, 5)) == []
    assert [one.start_s for one in values(at_rest(15))] == [0, 30, 60, 90]
    assert values(without_gyroscope(at_rest(15))) == read(without_gyroscope(at_rest(15)))


def test_training_refuses_devices_that_nobody_wore(people):
    unworn = people[0]._replace(windows=on_a_table(30 * 99).reshape(99, 600, 6))
    with pytest.raises(Refusal, match="For all but 2"):
        Pool({0: unworn, 1: people[1], 2: people[2]})


@pytest.mark.slow
def test_the_network_learns_and_runs_the_same_without_pytorch(people, monkeypatch):
    torch = need_torch()
    from models_ml.analyses.parts.breathing import network_training

    monkeypatch.setattr(network_training, "MOST_EPOCHS", 8)
    pool = Pool(people)
    rows = pool.people == 0
    model = pool.fit_wearbreathing(rows)
    windows, targets = (part[rows & pool.taught] for part in pool.examples[:2])
    rates = network_rates(model, windows)
    assert np.abs(rates - targets).mean() < 0.9 * np.abs(np.median(targets) - targets).mean()

    network = network_training.Network(6, 0).eval()
    network.load_state_dict({name: torch.from_numpy(model[name]) for name in network.state_dict()})
    with torch.no_grad():
        expected = network(torch.from_numpy(standardised(windows))).numpy()
    assert rates == pytest.approx(expected, abs=1e-3)
    (value,) = ANALYSIS.default_method([Block(0, 20, windows[0])], Context(model=model))
    assert value.value == pytest.approx(rates[0], abs=1e-3)


def test_the_network_is_told_neither_posture_nor_the_depth_of_a_breath():
    window = at_rest(15, 30)[None]
    tilted_and_deeper = 3 * window + np.float32([4, -2, 1, 0, 0, 0])
    assert standardised(tilted_and_deeper) == pytest.approx(standardised(window), abs=0.01)
    assert not standardised(np.zeros_like(window)).any()


def test_no_window_that_teaches_the_network_overlaps_a_withheld_one():
    ends = 5.0 * np.arange(1000)
    taught, withheld = withheld_blocks(ends)
    assert withheld.mean() == pytest.approx(0.1)
    assert np.abs(ends[taught][:, None] - ends[withheld]).min() == 30


def test_people_are_left_out_one_at_a_time_up_to_five():
    assert sorted(folds_of([7, 3, 9]).values()) == [0, 1, 2]
    assert np.bincount(list(folds_of(range(12)).values())).tolist() == [3, 3, 2, 2, 2]


@pytest.mark.parametrize(
    ("errors", "constant", "why_not"),
    [
        ([1, 1, 1], 3, ""),
        ([2, 2, 1.9], 3, "its error was not clearly lower than that of the old"),
        ([1, 1, 1], 1, "its error was not clearly lower than that of a constant guess"),
        ([0, 2.1, 2.1], 3, "its lead over the old rests on one person"),
    ],
)
def test_a_model_is_used_only_if_it_clearly_wins(errors, constant, why_not):
    ones, targets = np.ones(3), np.array([10, 20, 40])
    held = HeldOut(targets, np.arange(3), targets + constant)
    new, old = (
        Reader("New", targets + errors, ones, ones > 0),
        Reader("Old", targets + 2, ones, ones > 0),
    )
    assert report_of(held, [new], old, [])["why_not_used"] == why_not


def verdict(**misses):
    """Judge models by their errors on three people's four windows: two of rest, then walking.

    Each trusts the windows in that order, and only the first passes its gate.
    """
    targets, place = np.tile([16, 12, 24, 24], 3), np.tile(np.arange(4), 3)
    held = HeldOut(targets, np.arange(3).repeat(4), np.full(12, 19))
    models = [
        Reader(name, targets + np.tile(own, 3), -place, place < 1) for name, own in misses.items()
    ]
    report = report_of(held, models, Reader("Old", targets + 5, -place, place < 2), [])
    return report["best"], report["why_not_used"]


def test_a_model_that_always_says_the_resting_rate_is_not_used():
    assert "suited to the windows that it keeps" in verdict(always_14=[-2, 2, -10, -10])[1]


def test_a_model_that_fails_at_its_gate_gives_way_to_one_that_does_not():
    assert "at the usual quality gate" in verdict(cocksure=[3.2, 0, 9, 9])[1]
    assert verdict(cocksure=[3.2, 0, 9, 9], steady=[1.8, 1.8, 9, 9]) == ("steady", "")
