import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.steps.generated import GRAVITY, resting, walking
from models_ml.analyses.parts.steps.walking import find_steps
from models_ml.analyses.steps import ANALYSIS
from tests.benchmarks.analyses import steps as benchmark

RATE = ANALYSIS.reads.rate
DEFAULT = next(iter(ANALYSIS.methods))


def values_of(motion, method=DEFAULT, start=0.0):
    return list(ANALYSIS.methods[method]([Block(start, RATE, motion)], Context()))


def total(motion, method=DEFAULT):
    return sum(one.value for one in values_of(motion, method))


def a_walk(steps=60, per_minute=108, **gait):
    return np.vstack([resting(8, RATE), walking(steps, per_minute, RATE, **gait), resting(8, RATE)])


def on_a_table(seconds):
    noise = np.random.default_rng(0).normal(0, 0.02, (seconds * RATE, 6))
    return noise + np.array([0, 0, GRAVITY, 0, 0, 0])


@pytest.mark.parametrize("change", ["as recorded", "at 12.5 Hz", "without gravity"])
@pytest.mark.parametrize(
    ("per_minute", "bounce", "swing"), [(50, 0.4, 0.3), (108, 2, 0), (108, 1.5, 5), (170, 8, 8)]
)
def test_slow_walks_wide_swings_and_runs_are_counted(per_minute, bounce, swing, change):
    motion = a_walk(60, per_minute, bounce=bounce, swing=swing)
    assert total(benchmark.CHANGES[change][0](motion)) == pytest.approx(60, abs=2)


def test_how_the_device_is_held_makes_no_difference():
    motion = a_walk()
    turned = motion.copy()
    turned[:, :3] = Rotation.from_rotvec([1, 2, 0.5]).apply(motion[:, :3])
    assert total(turned) == total(motion) == 60


def test_a_pendant_that_rocks_alike_at_every_step_is_counted():
    motion = walking(60, 108, RATE, swing=0)
    motion[:, 2] *= 6
    assert total(motion) == pytest.approx(60, abs=2)


def test_ten_steps_are_a_bout_and_three_are_not():
    assert total(a_walk(10)) == pytest.approx(10, abs=1)
    assert total(a_walk(3)) == 0


def test_step_times_keep_the_cadence():
    times = find_steps(a_walk(80, 160, bounce=8, swing=8)[:, :3], RATE).times
    assert 60 / np.median(np.diff(times)) == pytest.approx(160, rel=0.02)
    assert times[0] == pytest.approx(8.1, abs=0.1)


def test_a_long_walk_is_counted_once_and_to_its_last_second():
    motion, start = walking(1300, 108, RATE), 1.7e9
    values = values_of(motion, start=start)
    assert sum(one.value for one in values) == pytest.approx(1300, abs=2)
    assert [one.start_s - start for one in values] == [10 * n for n in range(len(values))]
    assert values[-1].end_s - start == pytest.approx(len(motion) / RATE, abs=1e-3)


def test_brushing_is_steps_only_to_runbuddy():
    motion = resting(30, RATE)
    strokes = np.sin(2 * np.pi * 3.3 * np.arange(len(motion)) / RATE)
    motion[:, :3] += strokes[:, None] * [2, 4, 1]
    assert total(motion) == 0
    assert total(motion, "runbuddy") == pytest.approx(99, abs=2)


def test_half_an_hour_on_a_table_is_a_gap_and_a_shorter_rest_is_zero():
    walk = walking(54, 108, RATE)[: 29 * RATE]
    values = values_of(np.vstack([on_a_table(600), walk, on_a_table(1900), walk]))
    passed = [one for one in values if one.quality >= ANALYSIS.least_quality]
    assert [one.value for one in passed if one.end_s <= 590] == [0] * 59
    assert [one for one in passed if 640 <= one.start_s < 2510] == []
    assert sum(one.value for one in passed) == pytest.approx(104, abs=3)


def test_stillness_adds_up_over_a_device_that_records_in_turns():
    blocks = [Block(600 * turn, RATE, on_a_table(120)) for turn in range(16)]
    assert {one.quality for one in ANALYSIS.default_method(blocks, Context())} == {0}


def test_a_stretch_too_short_for_a_bout_gives_no_count():
    assert values_of(walking(6, 108, RATE)) == []


def test_real_walks_are_counted_within_two_percent(shared_data):
    steps, truth = benchmark.phone_counts(
        benchmark.recordings(shared_data, "phone-steps", "test"), DEFAULT
    )
    assert steps == pytest.approx(truth, rel=0.02)


@pytest.mark.slow
def test_real_wrists_at_rest_give_few_false_steps(shared_data):
    people = benchmark.recordings(shared_data, "watch-activities", "test")
    assert benchmark.per_hour(sum(benchmark.false_steps(people, DEFAULT).values())) < 200


@pytest.mark.parametrize(("hertz", "steps"), [(2.5, 150), (3, 180), (4, 0)])
def test_a_soft_and_even_bounce_counts_at_any_pace_of_running(hertz, steps):
    motion = on_a_table(60)
    motion[:, 2] += 1.5 * np.sin(2 * np.pi * hertz * np.arange(len(motion)) / RATE)
    assert total(motion) == pytest.approx(steps, abs=2)


@pytest.mark.parametrize("per_minute", [150, 176, 200])
def test_a_run_with_time_in_the_air_and_no_sway_is_counted(per_minute):
    motion = on_a_table(30)
    share_of_step = np.arange(len(motion)) / RATE * per_minute / 60 % 1
    # The ground pushes for 65% of each step, and its mean push is the runner's weight.
    motion[:, :3] = 0
    motion[:, 2] = 23.7 * np.sin(np.pi * (share_of_step / 0.65).clip(max=1))
    assert total(motion) == pytest.approx(per_minute / 2, abs=2)
