from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import stats

from models_ml.sampling.cells import Cell
from models_ml.sampling.estimate import Basis, Estimate
from models_ml.sampling.tally import Error, Tally, Unheard
from models_ml.trials.arms import control_among
from models_ml.trials.figures import Window, figures_of
from models_ml.trials.ratios import Ratio, between_arms, change, geometric_mean
from models_ml.trials.timeline import HOUR, SensedHour, Timeline, sleep_times, unworn_by_sensors

ZONE = "Europe/London"


def at(text):
    return datetime.fromisoformat(f"2026-03-{text}").replace(tzinfo=ZoneInfo(ZONE)).timestamp()


def counted(count, low=None, high=None, by_model=0):
    return Estimate(count, low or count, high or count, Basis.CORRECTED, by_model)


def ratios(values):
    return [Ratio(value, None, None, Basis.CORRECTED, 1) for value in values]


def test_a_change_is_a_ratio_of_rates_and_never_of_a_corrected_count_to_the_models():
    ratio = change(counted(100, 80, 125, 200), 3600, counted(100, by_model=300), 7200)
    assert (ratio.estimate, ratio.low, ratio.high, ratio.by_model) == pytest.approx(
        (0.5, 0.4, 0.625, 0.75)
    )
    mixed = change(counted(100, by_model=200), 1, Estimate(200, None, None, Basis.MODEL, 200), 1)
    assert (mixed.estimate, mixed.low, mixed.basis) == (1, None, "model")
    assert change(counted(10), 1, counted(0), 1).estimate == 0.5 / 10.5
    assert geometric_mean([ratio, mixed]).estimate == pytest.approx(0.75**0.5)


def test_no_coughs_in_a_long_period_and_in_a_short_one_is_no_change():
    assert change(counted(0), 1800, counted(0), 300).estimate == pytest.approx(1)
    assert change(counted(1), 1800, counted(0), 300).estimate < 1


@pytest.mark.parametrize(
    ("rate", "hours"), [(0.2, (56, 8)), (0.2, (8, 56)), (4.3, (24, 0.5)), (0.01, (30, 5))]
)
@pytest.mark.slow
def test_zeros_in_periods_of_unequal_length_invent_no_change_in_a_group(rate, hours):
    rng = np.random.default_rng(0)
    episodes = rng.poisson(rate * np.array(hours), (200, 30, 2))

    def own_change(counts, in_episodes):
        before, after = map(counted, counts)
        return change(before, hours[0], after, hours[1], list(map(counted, in_episodes)))

    for counts in (episodes, episodes + rng.poisson(2 * episodes)):
        trials = zip(counts.tolist(), episodes.tolist(), strict=True)
        groups = [geometric_mean(list(map(own_change, *trial))) for trial in trials]
        assert stats.gmean([group.estimate for group in groups]) == pytest.approx(1, abs=0.04)


def test_five_quiet_minutes_after_a_day_of_coughing_are_no_great_fall():
    quiet = change(counted(100), 86_400, counted(0), 300)
    assert quiet.estimate == pytest.approx(0.71, abs=0.01)
    usual = change(counted(100), 1, counted(50), 1)
    groups = geometric_mean([usual, usual]), geometric_mean([usual, quiet])
    assert [one.is_padded for one in (usual, quiet, *groups)] == [False, True, False, True]


@pytest.mark.parametrize(("low", "basis"), [(30, "corrected"), (10, "partly_corrected")])
def test_a_groups_ratio_has_no_interval_while_its_counts_are_very_uncertain(low, basis):
    arm = [change(counted(100, 80, 120), 1, counted(count, low, 90), 1) for count in (50, 52)]
    for ratio in (geometric_mean(arm), between_arms(arm, ratios([1, 1.1]))):
        assert (ratio.basis, ratio.low is not None) == (basis, basis == "corrected")


def test_a_small_sample_never_leaves_fewer_coughs_than_episodes():
    def tally(assumed, errors):
        unheard = [Unheard(0.02, 0.02, 50, 100, 1, 4)]
        return Tally(3600, 100, assumed, assumed=assumed, errors=errors, unheard=unheard, heard=1)

    cell = Cell([], False, tally(60, []), tally(200, [Error(0.02, -4)]), 1, 1)
    found = figures_of([cell], Window.RECORDED, model_counts_coughs=True)
    assert (found.episodes.estimate, found.coughs.estimate) == (60, 60)


@pytest.mark.parametrize(
    "names",
    [
        ("Controlled-release morphine", "Placebo"),
        ("Cough control therapy", "placebo"),
        ("Drug + standard care", "Standard care"),
        ("Controlled release", "Waiting_list_control"),
        ("B", "a"),
    ],
)
def test_the_control_is_guessed_from_whole_words_until_it_is_chosen(names):
    assert control_among(names) == names[1]
    assert control_among(names, chosen=names[0]) == names[0]


def test_arms_get_scipys_t_and_welch_intervals_on_the_logarithms():
    treated, control = [0.4, 0.55, 0.3, 0.7, 0.5], [1.1, 0.6, 1.5]
    own = geometric_mean(ratios(treated))
    expected = stats.ttest_1samp(np.log(treated), 0).confidence_interval()
    assert (own.estimate, own.low, own.high) == pytest.approx(
        (stats.gmean(treated), *np.exp(expected)), rel=1e-3
    )
    welch = stats.ttest_ind(np.log(treated), np.log(control), equal_var=False).confidence_interval()
    against = between_arms(ratios(treated), ratios(control))
    assert (against.low, against.high) == pytest.approx(np.exp(welch), rel=1e-3)
    assert geometric_mean(ratios([0.5])).low is None


def test_the_24_hour_rate_gives_waking_and_sleep_their_shares_of_the_clock():
    def cell(is_asleep, hours, count):
        tally = Tally(hours * 3600, sound_s=1, marked=count)
        return Cell([], is_asleep, tally, tally, 3, 1 if is_asleep else 2)

    def rate(window, *cells):
        found = figures_of(cells, window, model_counts_coughs=True).rate("episodes")
        return found and found.estimate

    awake, asleep = cell(False, 9, 270), cell(True, 1, 3)
    assert [rate(window, awake, asleep) for window in Window] == pytest.approx([27.3, 21, 30, 3])
    assert rate(Window.WHOLE_DAY, awake, cell(True, 0, 0)) is None


def test_a_diary_replaces_the_usual_night_and_a_nap_does_not():
    diary = [(at("27T14:00"), at("27T15:00")), (at("29T07:00"), at("29T13:00"))]
    asleep = sleep_times(ZONE, [date(2026, 3, 28), date(2026, 3, 29)], (22, 6), diary)
    nights = [(at("27T22:00"), at("28T06:00")), (at("29T22:00"), at("30T06:00"))]
    assert asleep == [diary[0], nights[0], diary[1], nights[1]]
    timeline = Timeline(ZONE, asleep, [(at("27T23:30"), at("28T00:30"))])
    parts = timeline.parts(at("27T21:00"), at("28T01:00"))
    assert [(end - start, m.day.day, m.is_asleep, m.is_worn) for (start, end), m in parts] == [
        (HOUR, 27, False, True),
        (1.5 * HOUR, 27, True, True),
        (0.5 * HOUR, 27, True, False),
        (0.5 * HOUR, 28, True, False),
        (0.5 * HOUR, 28, True, True),
    ]
    assert timeline.asleep_share(date(2026, 3, 29)) == 8 / 23  # The clocks go forward.


def test_a_doze_that_runs_into_the_night_leaves_the_night_as_it_is():
    asleep = sleep_times(ZONE, [date(2026, 3, 3)], (22, 6), [(at("02T21:30"), at("02T22:10"))])
    assert asleep[0] == (at("02T21:30"), at("03T06:00"))


def test_stillness_is_not_worn_unless_there_is_a_pulse_or_it_is_a_sleepers_hour():
    still, moving, brief = SensedHour(12, 12), SensedHour(12, 11), SensedHour(3, 3)
    motion = dict(enumerate([still, moving, brief, still, moving, still, moving, *[still] * 3]))
    pulse = {3: moving, 4: still}
    by_time = ({hour * HOUR: one for hour, one in own.items()} for own in (pulse, motion))
    unworn = unworn_by_sensors(*by_time, asleep=[(5 * HOUR, 12 * HOUR)])
    assert [(start / HOUR, end / HOUR) for start, end in unworn] == [(0, 1), (4, 5), (7, 10)]
