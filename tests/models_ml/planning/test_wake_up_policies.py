"""Each policy's figures are those that can be worked out by hand."""

import numpy as np
import pytest

from models_ml.planning.wake_up import policies
from models_ml.planning.wake_up.comparison import Tuning, compare
from models_ml.planning.wake_up.graph import parse
from models_ml.planning.wake_up.power import Powers
from models_ml.planning.wake_up.shipped import shipped_graphs
from models_ml.planning.wake_up.traces import Stretch
from studyapp.errors import Refusal

pytestmark = pytest.mark.once
GRAPH = parse("ACC_X -> minThreshold(id=1, params={5}); 1 -> OUT;")


def trace(seconds, events=(), triggers=None, known_s=None):
    """`triggers` has a level by second."""
    levels = np.full((2, seconds * 10), -np.inf)
    for at, level in (triggers or {}).items():
        levels[:, round(at * 10)] = level
    known = np.arange(seconds * 10) < 10 * (known_s or seconds)
    return [Stretch(levels, known, np.rint(10 * np.reshape(events, (-1, 2))).astype(int))]


def rows(*traces, graph=GRAPH, tuning=None):
    return {row["policy"]: row for row in compare([graph, GRAPH], traces, Powers(), tuning)}


def values(row, *names):
    return pytest.approx([row[name]["value"] for name in names])


@pytest.mark.parametrize("stretches", [1, 30])
def test_duty_cycling_has_both_transitions_inside_its_sleep(stretches):
    found = rows(trace(420 // stretches) * stretches)
    assert found["duty-2"]["power_mw"]["value"] == pytest.approx(336.17, abs=0.01)
    at_10 = (4 * 323 + 384 + 341 + 8 * 9.7) / 14
    assert values(found["duty-10"], "power_mw", "awake") == [at_10, 4 / 14]
    assert values(found["batching-10"], "power_mw") == [at_10 + 3.6]
    assert values(found["always"], "power_mw", "saving", "wake_ups_per_hour") == [323, 0, 0]


def test_a_graph_pays_for_its_hub_and_its_false_wake_ups():
    # Awake from 11 to 17, and from 50 to 59.5 across a gap of 1.5 s. It misses the second event.
    one = trace(100, [(10, 12), (80, 86)], {11: 9, 13: 9, 30: 4, 50: 5, 55.5: 9})
    found = rows(one)
    power = 3.6 + (15.5 * 323 + 2 * 725 + 80.5 * 9.7) / 100
    oracle = (8 * 323 + 2 * 725 + 88 * 9.7) / 100
    assert values(found["oracle"], "power_mw", "saving") == [oracle, 1]
    assert values(found["written"], "power_mw", "saving") == [power, (323 - power) / (323 - oracle)]
    shares = "awake", "event_recall", "seconds_recall", "precision"
    assert values(found["written"], *shares) == [0.155, 0.5, 0.25, 0.5]
    assert found["written"]["wake_ups"] == 2
    with_fft = rows(trace(100), graph=parse(shipped_graphs()["siren"]))
    assert values(with_fft["written"], "power_mw") == [9.7 + 49.4]


def test_duty_cycling_stays_for_what_it_finds_and_batching_loses_nothing():
    one = trace(40, [(3, 6), (15, 16)])
    # Awake from 0 to 12, 22 to 26 and 36 to 40. Batching finds the second event at 22.
    duty, batched = (policies.timed(one[0], 100, 0, is_batched=b) for b in (False, True))
    assert (duty.awake_s, duty.wake_ups, duty.caught, duty.useful_wake_ups) == (20, 3, 1, 1)
    assert (batched.awake_s, batched.wake_ups, batched.caught) == (20, 2, 2)


def test_a_timer_gains_nothing_from_an_event_that_comes_first():
    # It is asleep at the start in 30 s of each 34, and then for 15 s more on average.
    first, later = (policies.duty_cycled(trace(400, [(at, at + 100)]), 30) for at in (0, 200))
    assert first.seen_s == pytest.approx(100 - 15 * 30 / 34, abs=0.3)
    assert later.seen_s == pytest.approx(first.seen_s, abs=1.5)


@pytest.mark.parametrize(("at", "caught"), [(13, 1), (13.1, 0), (7, 1), (6.9, 0)])
def test_an_event_is_caught_when_half_of_it_is_seen(at, caught):
    one = trace(30, [(10, 12)], {at: 9})
    assert policies.triggered(one, 0, 5).caught == caught
    assert (policies.catching_levels(one, 0, "events") == 9).sum() == caught


def test_unlabelled_time_is_not_scored_and_no_trigger_reaches_across_a_gap():
    tally = policies.triggered(trace(60, [], {30: 9, 59: 9}, 20) + trace(10, [(0, 2)]), 0, 5)
    assert (tally.seconds, tally.awake_s, tally.wake_ups, tally.caught) == (30, 0, 0, 0)


def test_the_threshold_is_the_tightest_that_gives_the_recall_on_other_people():
    events = [(at, at + 1) for at in (10, 30, 50, 70)]
    tuned_on = trace(90, events, {10: 1, 30: 2.34567, 50: 3, 70: 4})
    others = [trace(90, events, {10: 2, 30: 2, 50: 2, 70: 9})] * 3
    tuned = rows(*others, tuning=Tuning([tuned_on], 0.75, "events"))["tuned"]
    assert (tuned["threshold"], tuned["tuning_recall"]) == (2.345, 0.75)
    assert tuned["event_recall"]["value"] == 0.25


def test_intervals_are_by_participant_and_no_miss_is_not_certainty():
    people = [trace(100, [(10, 11)], dict.fromkeys(range(10, 10 + n), 9)) for n in (1, 3, 8)]
    found = rows(*people)["written"]
    reach = 4.303 * np.std([0.04, 0.06, 0.11], ddof=1) / 3**0.5
    assert found["awake"]["high"] == pytest.approx(0.07 + reach, rel=0.02)
    assert found["event_recall"]["low"] == pytest.approx(0.44, abs=0.01)
    assert rows(*people[:2])["written"]["awake"]["low"] is None


@pytest.mark.parametrize("powers", [{"awake": np.nan}, {"hub": -1}, {"asleep": 400}])
def test_impossible_powers_are_refused(powers):
    with pytest.raises(Refusal, match="power"):
        Powers(**powers)
