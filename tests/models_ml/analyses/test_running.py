"""What `running` says of generated runs, and when it says nothing."""

from functools import cache

import numpy as np
import pytest

from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.running.generated import generate_run
from models_ml.analyses.parts.running.readings import RATIOS
from models_ml.analyses.parts.steps.generated import resting, walking
from models_ml.analyses.running import ANALYSIS

pytestmark = pytest.mark.once

SECONDS, STEP_HZ = 20, 2.8
TIMES = np.arange(SECONDS * 16000) / 16000
HISS, FLOOR = np.random.default_rng(0).normal(0, [[0.05], [0.002]], (2, len(TIMES)))
BOUNCING = resting(SECONDS)
BOUNCING[:, 0] += 5 * np.sin(2 * np.pi * STEP_HZ * np.arange(len(BOUNCING)) / 100)


def values_of(audio, motion, method="phase-locking"):
    """Those over the gate, by metric. Each input is its samples, or a list of blocks."""
    if not isinstance(audio, list):
        audio = [Block(0, 16000, audio.astype(np.float32))]
    if not isinstance(motion, list):
        motion = [Block(0, 50, motion[::2])]
    found = {}
    for value in ANALYSIS.methods[method](iter(audio), Context(also={"motion": iter(motion)})):
        if value.quality >= ANALYSIS.least_quality:
            found.setdefault(value.metric, []).append(value)
    return found


def figures(values):
    return [one.value for one in values]


def swells(strides, start=0.0, length=0.4):
    """A swell in every so many strides, which lasts that share of them."""
    return np.sin(np.pi * ((TIMES * STEP_HZ / 2 / strides % 1 - start) / length).clip(0, 1))


@cache
def long_run():
    """It is long enough to be read in two pieces."""
    return generate_run(160, [2, 2, 2, 3], seed=1)


@pytest.mark.parametrize("method", ANALYSIS.methods)
@pytest.mark.parametrize("ratio", RATIOS)
def test_bursts_of_noise_over_a_bounce_give_their_ratio(ratio, method):
    hiss = np.convolve(HISS, np.hanning(8) / 3, "same")
    found = values_of(swells(ratio) * hiss + FLOOR, BOUNCING, method)
    assert set(figures(found["strides_per_breath"])) == {ratio}
    assert np.allclose(figures(found["strides_per_minute"]), 30 * STEP_HZ, rtol=0.01)
    assert np.allclose(figures(found["breaths_per_minute"]), 30 * STEP_HZ / ratio, rtol=0.01)


@pytest.mark.parametrize("ratio", [1, 2, 4])
def test_a_breath_is_in_and_out_though_only_their_loudness_differs(ratio):
    audio = (0.5 * swells(ratio) + swells(ratio, 0.5)) * HISS + FLOOR
    assert figures(values_of(audio, BOUNCING)["strides_per_breath"]) == [ratio] * 4


@pytest.mark.parametrize("ratio", [2, 4])
def test_an_in_breath_as_loud_as_the_out_breath_does_not_halve_the_ratio(ratio):
    run = generate_run(SECONDS, [ratio], in_breath=1, seed=2)
    assert set(figures(values_of(run.audio, run.motion)["strides_per_breath"])) == {ratio}


def test_breathing_that_keeps_no_ratio_has_its_own_rate_and_no_ratio():
    found = values_of(swells(2.2) * HISS + FLOOR, BOUNCING)
    assert "strides_per_breath" not in found
    assert np.allclose(figures(found["breaths_per_minute"]), 30 * STEP_HZ / 2.2, rtol=0.02)


@pytest.mark.parametrize("other_foot", [1, 0.5, 0])
@pytest.mark.parametrize("decay_s", [0.03, 0.15])
def test_footfalls_are_not_breaths(other_foot, decay_s):
    step, phase = np.divmod(TIMES * STEP_HZ, 1)
    thumps = np.where(step % 2, other_foot, 1) * np.exp(-phase / STEP_HZ / decay_s)
    assert values_of(thumps * HISS + FLOOR, BOUNCING) == {}


def test_wind_is_not_breathing():
    run = generate_run(40, breath=0, noise=1, seed=3)
    assert values_of(run.audio, run.motion) == {}


def test_notes_in_time_with_the_strides_are_not_breaths():
    pitch = 180 * 1.12 ** (TIMES * STEP_HZ // 4 % 5)
    notes = sum(np.sin(2 * np.pi * harmonic * pitch * TIMES) for harmonic in range(1, 12))
    assert values_of(0.02 * swells(2) * notes + FLOOR, BOUNCING) == {}


@pytest.mark.parametrize("method", ANALYSIS.methods)
@pytest.mark.parametrize("motion", [resting(SECONDS), walking(40, 112), []])
def test_breathing_without_running_gives_nothing(motion, method):
    assert values_of(swells(2) * HISS + FLOOR, motion, method) == {}


def test_nothing_is_said_of_the_time_after_breathing_fades():
    run = long_run()
    audio = run.audio[: 40 * 16000].copy()
    audio[25 * 16000 :] = FLOOR[: 15 * 16000]
    assert max(one.end_s for one in values_of(audio, run.motion)["breaths_per_minute"]) == 25


def test_a_run_is_summed_up_by_its_commonest_ratio_and_not_by_a_mean():
    found = values_of(long_run().audio, long_run().motion)
    ratios = found["strides_per_breath"]
    assert {one.value for one in ratios if one.end_s <= 120} == {2}
    assert {one.value for one in ratios if one.start_s >= 120} == {3}
    assert len({one.start_s for one in ratios}) == len(ratios) >= 29
    assert figures(found["commonest_ratio"]) == [2]
    assert figures(found["commonest_ratio_share"]) == [pytest.approx(75, abs=5)]


def test_a_gap_in_the_motion_ends_the_run_and_another_clock_changes_no_ratio():
    audio, motion = long_run().audio[: 90 * 16000], long_run().motion[::2]
    blocks = [Block(0.3, 50, motion[: 42 * 50]), Block(47.3, 50, motion[47 * 50 :])]
    found = values_of(audio, blocks)
    assert set(figures(found["strides_per_breath"])) == {2}
    assert [(one.start_s, one.end_s) for one in found["commonest_ratio"]] == [
        (pytest.approx(0.3), 40),
        (50, 90),
    ]
