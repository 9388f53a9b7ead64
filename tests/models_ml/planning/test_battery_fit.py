import json
from datetime import date, timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from models_ml.planning.battery import study_figures
from models_ml.planning.battery.discharges import falls_in
from models_ml.planning.battery.fitting import fit_drains
from tests.support.batteries import cycle, gauge, stretches
from tests.support.lab import FIRST_START, run_jobs, tussis

IDLE, RECORDING = 4, 14


def drain_of(times, levels):
    falls = list(falls_in(np.array(times, float), np.array(levels, float)))
    return 3600 * sum(one.points for one in falls) / sum(one.end - one.start for one in falls)


@pytest.mark.parametrize(("step", "every"), [(0.01, 1), (1, 1), (5, 1), (1, 15), (1, 60)])
def test_the_drain_is_found_whatever_the_steps_of_the_gauge(step, every):
    assert drain_of(*gauge(6.3, 6.3, cycle(2, 8, 15), step, every)) == pytest.approx(6.3, rel=0.015)


def test_the_charger_gaps_resets_and_a_wavering_gauge_do_not_change_the_drain():
    fall = np.ceil(80 - np.arange(240) / 10)
    wavering = fall + (np.arange(240) % 7 == 3)
    on_charger = [*[100] * 60, *[99] * 200, *[98] * 200]
    limited = [*np.arange(57, 81), 79, *[80] * 300]
    parts = [on_charger, fall + 17, fall, limited, wavering, fall - 40]
    levels = np.concatenate(parts)
    times = 60 * np.arange(len(levels))
    times[len(on_charger) + 120 :] += 5 * 3600
    assert drain_of(times, levels) == pytest.approx(6, rel=0.01)


def study_of(cycles_of, people=5, recording=RECORDING):
    own = np.linspace(0.9, 1.1, people) if people > 1 else [1]
    return [
        stretch
        for person in range(people)
        for day, (on, off) in enumerate(cycles_of(person))
        for stretch in stretches(
            person, day, own[person] * IDLE, own[person] * recording, cycle(on, off, 8)
        )
    ]


def test_two_cycles_separate_idle_from_recording():
    fit = fit_drains(study_of(lambda person: [(2, 8), (5, 5)]))
    assert (fit.drain(0), fit.drain(1)) == pytest.approx((IDLE, RECORDING), rel=0.02)
    assert [fit.has_measured(share) for share in (0, 0.2, 0.35, 0.5, 1)] == [0, 1, 0, 1, 0]


@pytest.mark.parametrize(
    ("cycles_of", "recording", "reason"),
    [
        (lambda person: [(2, 8)], RECORDING, "from one cycle"),
        (lambda person: [(2, 8) if person else (10, 0)], RECORDING, "rests on one participant"),
        # As where a day's audio was lost.
        (lambda person: [(2, 8), (0, 10)], IDLE, "does not clearly rise"),
    ],
)
def test_readings_that_cannot_separate_them_say_why(cycles_of, recording, reason):
    fit = fit_drains(study_of(cycles_of, recording=recording))
    assert (fit.slope, reason in fit.why_no_slope) == (None, True)


def test_more_days_of_the_same_people_do_not_narrow_the_interval():
    short, long = (fit_drains(study_of(lambda person, n=n: [(2, 8)] * n)) for n in (1, 6))
    by_hand = 2.776 * np.std(6 * np.linspace(0.9, 1.1, 5), ddof=1) / np.sqrt(5)
    assert (short.margin(0.2), long.margin(0.2)) == pytest.approx((by_hand, by_hand), rel=0.05)
    assert long.day_sd == pytest.approx(7.2, abs=0.5)
    assert fit_drains(study_of(lambda person: [(2, 8)], people=2)).margin(0.2) is None


def upload_levels(lab, code, times, levels, token=None):
    rows = (
        f"{FIRST_START.timestamp() + at},{level}" for at, level in zip(times, levels, strict=True)
    )
    table = SimpleUploadedFile("battery.csv", "\n".join(["time,battery", *rows]).encode())
    headers = {"Authorization": f"Bearer {token or lab.token(code)}"}
    assert Client().post("/api/v1/recordings/", {"file": table}, headers=headers).status_code == 201
    run_jobs()


def wear(lab, code, is_on, factor=1):
    """Uploads a discharge, then a charge. Recordings are rows alone, since hours are slow."""
    times, levels = gauge(factor * IDLE, factor * RECORDING, is_on)
    charge = np.arange(levels[-1], 100)
    times = [*times, *times[-1] + 60 * (1 + np.arange(len(charge)))]
    upload_levels(lab, code, times, [*levels, *charge])
    person = lab.participant(code)
    for start, end in np.flatnonzero(np.diff(is_on, prepend=0, append=0)).reshape(-1, 2).tolist():
        person.recordings.create(
            study=lab.study,
            device=person.devices.first(),
            sha256=f"{code}{start}",
            state="ready",
            size=500_000 * (end - start),
            samples=16_000 * 60 * (end - start),
            started_at=FIRST_START + timedelta(minutes=start),
            ended_at=FIRST_START + timedelta(minutes=end),
        )


def plan(lab, *options):
    code, out, err = tussis("plan", "battery", "--study", lab.study.slug, *options)
    assert code == 0, err
    return json.loads(out.splitlines()[-1]), out


def page(lab, **asked):
    reply = lab.researcher.get(f"{lab.url}planning/", asked)
    assert reply.status_code == 200
    return " ".join(reply.text.split())


@pytest.mark.slow
def test_uploaded_readings_give_back_the_drains_of_the_device_that_recorded(lab):
    from ingest.devices.tokens import add_device

    for code, factor in [("P1", 0.9), ("P2", 1), ("P3", 1.1)]:
        wear(lab, code, np.concatenate([cycle(0, 10, 4), cycle(5, 5, 4)]), factor)
    phone = add_device(lab.participant("P1"))
    upload_levels(lab, "P1", *gauge(9, 9, cycle(0, 10, 8), start=90), token=phone)
    found, text = plan(lab, "--compare", "5:5", "10:0")
    watch = found["watch"]
    assert (watch["idle_drain"], watch["recording_drain"]) == pytest.approx(
        (IDLE, RECORDING), rel=0.04
    )
    assert [one["basis"] for one in found["cycles"]] == ["interpolated", "measured", "extrapolated"]
    assert found["hours_interval"][0] < 100 / 6 < found["hours_interval"][1]
    assert (found["assumptions"]["upload_mb"], found["assumptions"]["people"]) == (
        pytest.approx(30),
        3,
    )
    assert "For 1 participant, a device that made no recordings is left out" in text
    assert f"lasts about {found['hours']:.1f} h" in page(lab, profile="study")


@pytest.mark.once
@pytest.mark.slow
def test_one_cycle_gives_no_life_for_another_until_a_drain_is_assumed(lab):
    wear(lab, "P1", cycle(2, 8, 6))
    found, text = plan(lab, "--compare", "10:0")
    assert [one["hours"] for one in found["cycles"]] == [pytest.approx(100 / 6, rel=0.02), None]
    assert "cannot separate idle from recording" in text
    assert "cannot tell how long a charge would last" in page(lab, profile="study", off=0)
    assumed, _ = plan(lab, "--off", 0, "--idle-drain", IDLE)
    assert (assumed["hours"], assumed["basis"]) == (
        pytest.approx(100 / RECORDING, rel=0.04),
        "edited",
    )
    assert "Give both" in page(lab, profile="study", idle_drain=7)


@pytest.mark.once
def test_two_devices_that_cannot_be_told_apart_are_left_out(lab):
    upload_levels(lab, "P1", *gauge(5, 5, cycle(0, 10, 4)))
    assert plan(lab)[0]["hours"] == pytest.approx(20, rel=0.02)
    upload_levels(lab, "P1", *gauge(9, 9, cycle(0, 10, 4), start=60))
    code, _, err = tussis("plan", "battery", "--study", lab.study.slug)
    assert (code, "readings from two devices" in err) == (1, True)


@pytest.mark.once
@pytest.mark.slow
def test_many_readings_are_fitted_once_and_forgotten_with_their_participant(lab, monkeypatch):
    monkeypatch.setattr(study_figures, "MOST_CHUNKS_FOR_A_PAGE", 2)
    upload_levels(lab, "P1", *gauge(5, 5, cycle(0, 10, 4)))
    assert "drained 5% an hour" in page(lab)
    with monkeypatch.context() as unread:
        unread.delattr(study_figures, "load")
        assert "drained 5% an hour" in page(lab)
    assert tussis("erase", lab.study.slug, "P1", "--yes")[0] == 0
    run_jobs()
    assert not lab.study.summaries.exists()
    assert "Nobody has two hours of readings" in page(lab)


@pytest.mark.slow
def test_the_plan_starts_from_the_studys_cycle_hours_and_counts(lab):
    lab.set(record_minutes=3, cycle_minutes=15, worn_from="22:00", worn_until="06:00")
    empty = dict.fromkeys(["heard_s", "labelled_episodes", "others_episodes", "cough_seconds"], 0)
    for code, coughs in [("P1", 8), ("P2", 12), ("P3", 100)]:
        lab.participant(code).measured_days.create(
            day=date(2026, 3, 2),
            recorded_s=7200,
            coughs=coughs,
            episodes=coughs // 2,
            bouts=coughs // 4,
            night_recorded_s=0,
            night_episodes=0,
            **empty,
        )
    found, _ = plan(lab, "--profile", "coughwatch")
    assert (found["cycle"], found["recorded_hours_a_day"]) == (
        "3 min on, 12 off",
        pytest.approx(1.6),
    )
    assert (found["assumptions"]["rate"], found["assumptions"]["bout_size"]) == (6, 4)
    lab.participant("P1").measured_days.update(coughs=None)
    assert "A day measured at 3 episodes an hour" in page(lab)


@pytest.mark.once
def test_the_page_answers_and_says_what_is_wrong_with_a_form(lab):
    assert "2 min on, 8 off: a charge lasts about 17.6 h, which covers the 14 h" in page(lab)
    assert "Always on: a charge lasts about 7.8 h, which is short of" in page(lab, off=0)
    assert "Enter a number" in page(lab, idle_drain="nan")
    assert "&#x27;&lt;b&gt;&#x27; is not a cycle" in page(lab, compare="<b>")
    assert "No profile can be fitted" in page(lab, profile="study")
