"""The sleep analysis, on generated nights."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from models_ml.analyses.interface import Block, Context, Value
from models_ml.analyses.parts.sleep import fitting, isleep, psqi
from models_ml.analyses.parts.sleep.bedtime import Bed, times_in_bed
from models_ml.analyses.parts.sleep.generated import generate_night
from models_ml.analyses.parts.sleep.heard import LABELS, RATE
from models_ml.analyses.parts.sleep.minutes import Minutes
from models_ml.analyses.parts.sleep.trees import shares_by
from tests.benchmarks.analyses.sleep import bedroom, overlapped, passed, rooms_with, scored, spans

pytestmark = pytest.mark.once
HOUR = 3600


@cache
def plain_night(seed=7001):
    night = generate_night(20, seed, awake=[(0, 5)], snoring=1, coughs_an_hour=20, is_plain=True)
    # Coughs no louder than the bedclothes are often taken for movement.
    sounds = [one._replace(gain=40) if one.label == "cough" else one for one in night.sounds]
    return replace(night, sounds=sounds)


def figure(values, metric):
    return next((one.value for one in values if one.metric == metric), None)


def awake_minutes(values):
    return [round(one.start_s / 60) for one in values if one.metric == "awake"]


@pytest.mark.slow
def test_it_follows_varied_nights_that_it_was_not_fitted_on():
    nights = [generate_night(20, seed) for seed in range(7100, 7106)]
    total = sum((scored(one, passed("default", one.blocks())) for one in nights), Counter())
    assert total["agreed"] > 0.93 * total["minutes"]
    assert total["error"] / total["given"] < 5
    for label in ("snore", "movement"):
        assert total[label, "hit"] > 0.85 * total[label, "true"]
        assert total[label, "right"] > 0.85 * total[label, "found"]


def test_a_night_gets_its_figures_and_keeps_its_short_coughs():
    night = plain_night()
    values = passed("default", night.blocks())
    assert figure(values, "minutes_in_bed") == 20
    assert figure(values, "sleep_efficiency") == pytest.approx(75, abs=5)
    assert figure(values, "sleep_latency") == pytest.approx(5, abs=1)
    assert spans(values, "sleep_period") == [(60 * figure(values, "sleep_latency"), 1200)]
    others = night.spans("snore") + night.spans("movement")
    alone = [one for one in night.spans("cough") if not overlapped([one], others)]
    assert overlapped(alone, spans(values, "cough")) > 0.7 * len(alone) > 3


@pytest.mark.parametrize("method", ["default", "isleep"])
def test_two_minutes_in_every_ten_give_nothing(method):
    blocks = (one for one in plain_night().blocks() if one.start % 600 < 120)
    assert passed(method, blocks) == []


def test_files_that_abut_within_seconds_are_one_night():
    blocks = (one._replace(samples=one.samples[: 57 * RATE]) for one in plain_night().blocks())
    values = passed("default", blocks)
    assert awake_minutes(values) == list(range(20))
    assert figure(values, "sleep_efficiency") == pytest.approx(75, abs=5)


@pytest.mark.parametrize("is_muted", [False, True])
def test_a_gap_or_a_muted_microphone_is_not_sleep_and_costs_the_efficiency(is_muted):
    blocks = list(plain_night().blocks())
    lost = [one._replace(samples=0 * one.samples) for one in blocks[8:13]] if is_muted else []
    values = passed("default", blocks[:8] + lost + blocks[13:])
    assert awake_minutes(values) == [*range(8), *range(13, 20)]
    assert figure(values, "sleep_efficiency") is None


def test_a_room_with_nobody_in_it_gives_nothing_even_when_a_fan_starts():
    night = replace(plain_night(), is_awake=np.zeros(8, bool), sounds=[], fan=(130, 350, 4))
    assert passed("default", night.blocks()) == []


def test_audible_breathing_is_sleep_and_not_restlessness():
    night = plain_night()
    noise = np.random.default_rng(0).normal(size=RATE) * np.hanning(RATE) * 1.6
    breath = night.sounds[0]._replace(samples=noise.astype(np.float32), gain=1)
    sounds = [breath._replace(start=4.2 * step) for step in range(84)]
    values = passed("default", replace(night, is_awake=np.zeros(6, bool), sounds=sounds).blocks())
    assert figure(values, "sleep_efficiency") == 100
    assert spans(values, "movement") == spans(values, "snore") == []


def test_unbroken_restlessness_is_wake():
    time = np.arange(60 * RATE) / RATE
    rustling = np.random.default_rng(0).normal(size=len(time)) * np.sin(np.pi * time / 2.3) ** 2
    sound = plain_night().sounds[0]._replace(samples=rustling.astype(np.float32), gain=15)
    sounds = [sound._replace(start=60 * minute) for minute in range(3)]
    night = replace(plain_night(), is_awake=np.zeros(8, bool), sounds=sounds)
    assert figure(passed("default", night.blocks()), "sleep_latency") == 3


def test_the_studys_detections_replace_only_their_own_label():
    night = plain_night()
    values = passed("default", night.blocks(), Context(detections={"cough": [(700.0, 700.4)]}))
    assert spans(values, "cough") == [(700.0, 700.4)]
    assert len(spans(values, "snore")) > 0.85 * len(night.spans("snore"))


@pytest.mark.parametrize("method", ["default", "isleep"])
@pytest.mark.slow
def test_a_partners_snores_are_theirs_though_clocks_and_gains_differ(method):
    snorer = generate_night(10, 7001, awake=[], snoring=1, is_plain=True)
    quiet = replace(snorer, sounds=[], noise=snorer.noise[::-1], noise_rms=snorer.noise_rms * 4)
    theirs, mine = bedroom(snorer, quiet), bedroom(quiet, snorer)

    def snores(night, beside=None):
        return len(spans(passed(method, night.blocks(), Context(beside=beside)), "snore"))

    assert snores(mine) > 30
    assert snores(mine, theirs.blocks(start=37.33)) <= 3
    assert snores(theirs, mine.blocks(start=-37.33)) == snores(theirs)


def test_a_louder_snorer_in_another_room_takes_nothing_away():
    own = generate_night(10, 7001, awake=[], snoring=1, is_plain=True)
    other = generate_night(10, 7002, awake=[], snoring=1, is_plain=True)
    other.sounds = [one._replace(gain=one.gain * 4) for one in other.sounds]
    beside = Context(beside=other.blocks())
    assert passed("default", own.blocks(), beside) == passed("default", own.blocks())


def day_of(*parts):
    """Minutes from noon, and which are still, from parts of (hours, what is going on)."""
    kinds = np.array([kind for hours, kind in parts for _ in range(round(60 * hours))])
    starts, heard = 60.0 * np.arange(len(kinds)), kinds != "off"
    seconds = {label: np.zeros(len(kinds)) for label in LABELS}
    seconds["movement"][kinds == "busy"] = 20
    seconds["movement"][(kinds == "still") & (starts % 1200 == 0)] = 2
    seconds["snore"][kinds == "snoring"] = 15
    minutes = Minutes(0, np.c_[starts, starts + 60], heard, heard, seconds, np.zeros((0, 4)))
    return minutes, heard & (kinds != "busy")


USUAL = [(10 * HOUR, 18 * HOUR)]


@pytest.mark.parametrize("usual", [USUAL, []])
def test_in_a_whole_day_only_the_night_is_time_in_bed(usual):
    afternoon = (1, "busy"), (4, "still"), (6, "busy")
    night = (3, "still"), (0.25, "busy"), (4.75, "still")
    day = day_of(*afternoon, *night, (1, "busy"), (4, "empty"))
    assert times_in_bed(*day, usual) == [Bed(11 * 60, 19 * 60, is_found=True)]


def test_an_empty_house_is_not_the_night_however_long():
    day = day_of((1, "busy"), (11, "empty"), (1, "busy"), (5, "snoring"), (6, "busy"))
    assert times_in_bed(*day, []) == [Bed(13 * 60, 18 * 60, is_found=True)]


def test_stillness_far_from_the_usual_night_is_sleep_only_with_snoring():
    assert times_in_bed(*day_of((5, "still")), USUAL) == []
    assert times_in_bed(*day_of((5, "snoring")), USUAL) == [Bed(0, 300)]


def test_a_long_gap_does_not_turn_half_a_night_into_a_whole_one():
    day = day_of((10, "off"), (3, "still"), (2, "off"), (3, "still"))
    assert times_in_bed(*day, USUAL) == [Bed(600, 1080)]


def test_isleeps_rule_weighs_four_minutes_back_and_two_ahead():
    frames = np.zeros(12)
    frames[5] = 60
    assert np.flatnonzero(isleep.is_awake(frames)).tolist() == [5, 7, 8, 9]
    frames[5] = 38
    assert not isleep.is_awake(frames).any()


def test_isleep_drops_short_runs_fills_gaps_and_widens():
    frames = np.array([letter == "x" for letter in "xxxx.....xxxxx....xxxxx......"])
    assert isleep.tidied(frames) == [(7, 25)]


def week_of(nights, asleep, latency, efficiency, snores=0, waking=0):
    figures = {"minutes_asleep": asleep, "sleep_latency": latency, "sleep_efficiency": efficiency}
    values = []
    for start in range(0, nights * 24 * HOUR, 24 * HOUR):
        for metric, value in (figures | {"minutes_in_bed": 480, "sleep_period": 480}).items():
            values.append(Value(start, start + 8 * HOUR, metric, value, 1))
        values += [Value(start + at, start + at + 1, "snore", 1, 1) for at in range(snores)]
        values += [
            Value(start + 60 * at, start + 60 * at + 60, "awake", 1, 1) for at in range(waking)
        ]
    return [one.value for one in psqi.components(0, 7 * 24 * HOUR, values)]


def test_a_week_is_scored_by_the_cut_offs_and_needs_three_nights():
    assert week_of(7, 420, 15, 85) == [0, 0, 0, 0]
    assert week_of(3, 419, 16, 84, snores=100) == [1, 1, 1, 1]
    assert week_of(5, 330, 45, 70, snores=100, waking=3) == [2, 2, 2, 2]
    assert week_of(7, 299, 61, 64, snores=100, waking=20) == [3, 3, 3, 3]
    assert week_of(2, 420, 15, 85) == []


def test_the_trees_can_be_fitted_again():
    noise = np.random.default_rng(0).normal(size=RATE).astype(np.float32)
    recordings = {label: [noise] for label in ("speech", "word", "music")}
    trees = fitting.fit_trees(recordings | {"cough": [noise[: RATE // 3]]}, nights=4)
    low, high = {"rms": 50, "var": 500, "rlh": 30}, {"rms": 50, "var": 500, "rlh": -30}
    features = {name: np.array([low[name], high[name]]) for name in low}
    shares = shares_by(trees["frame_tree"], features, ("snore", "movement"))
    assert shares.argmax(axis=1).tolist() == [0, 1]


def test_real_speech_and_music_are_not_snoring(shared_data):
    from models_ml.analyses.parts.loose_files import blocks_of
    from models_ml.analyses.sleep import ANALYSIS

    folder = shared_data / "sounds"
    files = [
        *sorted((folder / "librispeech").iterdir())[:30],
        *(folder / "librosa-music").iterdir(),
    ]
    takes = [np.concatenate([b.samples for b in blocks_of(f, ANALYSIS.reads, [])]) for f in files]
    for audio in rooms_with([take / take.std() for take in takes], pause_s=0.7):
        assert spans(passed("default", [Block(0, RATE, audio)]), "snore") == []
