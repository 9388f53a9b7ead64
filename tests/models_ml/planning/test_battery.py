import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from models_ml.planning.battery.cycles import IS_RECORDED, Cycle, courses_of
from models_ml.planning.battery.precision import Sampling, rate_error
from models_ml.planning.battery.profiles import PROFILES
from tests.support.batteries import rate_coverage
from tests.support.lab import tussis


def plan(options, compare=""):
    """No test that calls this may touch the database."""
    code, out, err = tussis("plan", "battery", *options.split(), "--compare", *compare.split())
    return json.loads(out.splitlines()[-1]) if code == 0 else err


@pytest.mark.parametrize(
    ("options", "hours"),
    [
        ("--profile coughwatch --on 2 --off 8", 17.6),
        ("--profile coughwatch --on 2 --off 0", 7.8),
        ("--on 0 --off 10", 25.7),
        ("--profile microphone --off 0", 10.2),
        ("--profile motion --off 0", 16.9),
        ("--profile wearbreathing --off 0", 100 / 22.53),
        ("--profile wearbreathing", 60_000 / (30 * 5.42 + 90 * 22.53 + 4 * 10.84 + 476 * 1.67)),
        ("--idle-drain 2 --recording-drain 12", 25),
        ("--transition-seconds 2", 60_000 / (120 * 12.82 + 4 * 25.64 + 476 * 3.891)),
    ],
)
def test_life_agrees_with_the_arithmetic(options, hours):
    found = plan(options)
    assert found["arithmetic_hours"] == pytest.approx(hours, abs=0.02)
    assert found["hours"] == pytest.approx(hours, abs=0.1)


def test_a_long_cycle_runs_out_where_the_battery_does():
    # 5 h on use 50%, 5 h off use 25%, and the rest lasts 2.5 h on.
    still = "--idle-drain 5 --recording-drain 10 --idle-sd 0 --recording-sd 0"
    found = plan(f"{still} --on 300 --off 300 --wear-hours 11")
    assert (found["hours"], found["recorded_hours"]) == pytest.approx((12.5, 7.5))
    assert (found["recorded_hours_a_day"], found["sd_hours"]) == (pytest.approx(6), None)


def test_the_spread_is_the_published_one_and_days_that_differ_widen_it():
    published, varied = plan(""), plan("--day-sd 20")
    assert published["sd_hours"] == pytest.approx(0.48, abs=0.04)
    assert (published["lasts_the_day"], varied["lasts_the_day"]) == (True, False)
    assert varied["sd_hours"] / varied["hours"] == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("cycle", ["--on 0.5", "--on 1", "--on 10 --accepted-percent 7"])
def test_the_spread_of_a_watch_that_is_always_on_is_that_of_its_minutes(cycle):
    # Each of 468 minutes has an SD of 5% an hour, and the last points go at 100% in 7.8 h.
    sd_hours = 468**0.5 * (5 / 60) * (7.8 / 100)
    assert plan(f"{cycle} --off 0")["sd_hours"] == pytest.approx(sd_hours, rel=0.07)


def test_a_seed_repeats_its_result():
    assert plan("") == plan("--seed 0") != plan("--seed 1")


@pytest.mark.parametrize("persistence", [0, 20])
def test_an_adaptive_waking_is_as_long_as_when_windows_are_judged_one_by_one(persistence):
    watch = replace(
        PROFILES["wearbreathing"],
        window_seconds=1,
        accepted_percent=10,
        persistence_seconds=persistence,
    )
    rng = np.random.default_rng(0)
    accepted = rng.random((20_000, 90)) < 0.1
    for window in range(1, 90) if persistence else ():
        repeats = rng.random(len(accepted)) < np.exp(-1 / persistence)
        accepted[repeats, window] = accepted[repeats, window - 1]
    seconds = 30 + np.minimum(90, 1 + (accepted.cumsum(axis=1) < 3).sum(axis=1))
    courses = courses_of(Cycle(2, 8, is_adaptive=True), watch)
    assert courses.mean_seconds[IS_RECORDED].sum() == pytest.approx(seconds.mean(), rel=0.01)


def test_an_adaptive_cycle_lies_between_its_shortest_waking_and_its_cap():
    watch = "--profile wearbreathing --window-seconds 1 --accepted-percent"
    never, always = (plan(f"{watch} {percent} --adaptive") for percent in (0, 100))
    assert never["arithmetic_hours"] == pytest.approx(plan(f"{watch} 0")["arithmetic_hours"])
    used = 30 * 5.42 + 3 * 22.84 + 4 * 10.84 + 476 * 1.67
    assert always["hours"] == pytest.approx(100 * 513 / used, rel=0.01)


def test_storage_is_that_of_the_manual():
    manual = (Path(__file__).parents[3] / "docs/performance.md").read_text("utf-8")
    an_hour = float(re.search(r"\*\*All\*\* \| \*\*([\d.]+)", manual)[1])
    in_all = float(re.search(r"\| Files \| (\d+) GB", manual)[1])
    found = plan("--people 16 --days 90")
    assert found["server_mb_a_day"] == pytest.approx(2.8 * an_hour, rel=0.005)
    assert found["server_gb"] == pytest.approx(in_all, rel=0.02)
    assert plan("--upload-mb 115")["upload_mb_a_day"] == pytest.approx(2.8 * 115)


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ("--day-sd 15", "so expect less", "microphone"),
        ("--idle-drain 3", "figures that you gave", "so expect less"),
        ("--profile wearbreathing", "leave out the microphone", "figures that you gave"),
        ("--on 2 --off 8", "-56% to +98%", "±"),
    ],
)
def test_the_result_says_what_it_rests_on(options, said, unsaid):
    _, out, _ = tussis("plan", "battery", *options.split())
    words = " ".join(" ".join(out.splitlines()[:-1]).split())
    assert (said in words, unsaid in words) == (True, False)


def test_a_flat_battery_cuts_the_day_short():
    usual, always = plan("", "10:0")["cycles"]
    assert (usual["recorded_hours_a_day"], usual["lasts_the_day"]) == (pytest.approx(2.8), True)
    assert (always["recorded_hours_a_day"], always["lasts_the_day"]) == (always["hours"], False)


@pytest.mark.parametrize("cycle", [(2, 8, 24), (10, 0, 7.8), (60, 240, 24)])
def test_the_interval_holds_the_rate_of_bursty_days(cycle):
    held, error_over_predicted = rate_coverage(np.random.default_rng(0), 600, 30, *cycle)
    assert 0.93 <= held <= 0.98
    assert error_over_predicted == pytest.approx(1, abs=0.12)


def test_a_day_that_is_all_recorded_has_no_sampling_error_and_one_that_is_not_has_no_rate():
    assert rate_error(Sampling(0.1, 0, 20, 14), 3, 0.7).interval(10) == (10, 10)
    assert plan("--on 0")["rate_interval"] is None


@pytest.mark.parametrize(
    ("options", "compare", "reason"),
    [
        ("--on nan", "", "Minutes on must be from 0 to 1440, not nan"),
        ("--off -1", "", "Minutes off must be"),
        ("--on 0 --off 0", "", "at least half a minute"),
        ("--off 0 --adaptive", "", "An adaptive cycle needs"),
        ("--idle-drain inf", "", "Drain when idle"),
        ("--people 1.5", "", "a whole number"),
        ("--idle-drain 0.01 --recording-drain 0.01", "", "percent an hour"),
        ("--profile wearbreathing --on 60 --adaptive", "", "at most 20,000 windows"),
        ("--profile study", "", "--study"),
        ("", "2/8", "'2/8' is not a cycle"),
        ("", "1:1 " * 9, "at most 8"),
    ],
)
def test_what_cannot_be_simulated_is_refused_with_its_cause(options, compare, reason):
    assert reason in plan(options, compare)
