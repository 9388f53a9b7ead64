import json
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from django.test import Client
from django.utils import timezone
from scipy import stats

from ingest.audio.spans import RATE
from models_ml.evaluation.concordance import ParticipantHour, figures, lins_concordance, matched
from models_ml.measures.counting import CountableRecording, Counts, by_hour
from models_ml.measures.rises import judge_days
from models_ml.measures.trend import Day, _surprise, judge
from models_ml.models import Scoring
from models_ml.store.model_files import load_contender
from studyapp.jobs.tasks import sweep
from studyapp.participants.private_link import issue_link
from tests.benchmarks.trend import measure
from tests.support.lab import run_jobs, tussis
from tests.support.listener import detect, span
from tests.support.sounds import room


def days_of(counts, hours=2.5):
    return [Day(date(2026, 1, 1) + timedelta(n), hours, count) for n, count in enumerate(counts)]


def raised(days):
    return [number for number, one in enumerate(judge(days)) if one.since]


def test_an_hour_is_split_at_the_local_clock_and_bouts_and_seconds_are_counted():
    start = datetime(2026, 3, 2, 8, 29, tzinfo=UTC).timestamp()
    coughs = [
        span(1.2, 1.4),
        span(1.6, 3.1),
        span(5.1, 5.5),
        span(7.6, 8),
        span(59.9, 60.5),
        span(61, 62),
    ]
    overlapping = CountableRecording(start + 60, 120 * RATE, 1, [span(1, 2), span(100, 101)])
    hours = by_hour(
        [CountableRecording(start, 120 * RATE, 1, coughs), overlapping], ZoneInfo("Asia/Kolkata"), 2
    )
    assert [(c.recorded_s, c.episodes, c.bouts, c.cough_seconds) for c in hours.values()] == [
        (60, 5, 3, 7),
        (120, 2, 1, 2),
    ]


def test_peoples_labels_replace_the_models_where_they_exist(lab):
    recording = lab.record(room(46, [(0, 46)]))
    detect(recording, (2, 3), (12, 13), (15, 16), (21, 22), (30, 31), (40, 41))
    no, fine, yes, private, _ = lab.annotator.tasks()
    for task in (no, fine, yes):
        lab.annotator.answer(task, relevant=task is not no)
    lab.annotator.answer(private, flag="private")
    events = [
        {"start_s": 3.2, "end_s": 4, "label": "cough", "source": "tv_or_radio"},
        {"start_s": 7.5, "end_s": 8, "label": "cough"},
    ]
    lab.annotator.answer(lab.annotator.tasks("fine")[0], events=events)
    (day,) = lab.export("days", "--measures")
    expected = {"recorded_s": "36.0", "heard_s": "19.0", "episodes": "3", "labelled_episodes": "1"}
    expected |= {"others_episodes": "1", "model_episodes": "5", "episodes_per_hour": "300.0"}
    expected |= {"counted_by": "0", "night_per_hour": "300.0", "daytime_per_hour": ""}
    assert {name: day[name] for name in expected} == expected
    assert len(lab.export("predictions", "--predictions")) == 5
    assert len(lab.export()) == 2


@pytest.mark.slow
def test_what_was_not_recorded_or_not_scored_is_a_gap_and_never_a_zero(lab):
    lab.record(np.zeros(10 * RATE), started_at="2026-11-03T12:00Z")
    unscored = lab.record(started_at="2026-11-02T12:00Z")
    for start in (
        "2026-11-01T05:30Z",
        "2026-11-01T06:30Z",
        "2026-11-04T17:00Z",
        "1970-01-01T00:00Z",
    ):
        detect(lab.record(room(10), started_at=start))
    Scoring.objects.filter(recording=unscored).delete()
    hours = [
        (row["day"], row["hour"], row["episodes"]) for row in lab.export("hours", "--measures")
    ]
    assert hours == [("2026-11-01", "1", "0"), ("2026-11-01", "1", "0"), ("2026-11-04", "12", "0")]
    page = lab.researcher.get(f"{lab.url}measures/{unscored.participant_id}/").text
    assert (page.count("Too little audio<"), "the starter" in page) == (3, True)
    lab.change_settings(night_from=12, night_until=13)
    assert [row["is_night"] for row in lab.export("hours", "--measures")] == [
        "false",
        "false",
        "true",
    ]


def test_the_api_counts_again_before_it_lists_hours(lab):
    def episodes():
        reply = lab.researcher.get(f"/api/v1/studies/{lab.study.slug}/measures/hours/")
        return [row["episodes"] for row in reply.json()["results"]]

    recording = lab.record(room(10))
    detect(recording, (1, 1.4))
    assert episodes() == [1]
    detect(recording, (1, 1.4), (5, 5.4))
    assert episodes() == [2]


def test_a_rise_must_last_and_short_days_and_variable_people_need_more():
    steady = [24, 26, 22, 28, 25, 23, 27] * 3
    assert raised(days_of([*steady, 500, 25, 25, 25])) == []
    assert raised(days_of([*steady, 60, 60, 60, 25, 25, 25, 25, 25, 25]))[0] in (22, 23)
    assert judge(days_of([*steady, 60, 60, 60, *[25] * 7]))[-1].since is None
    short = [Day(date(2026, 1, 22) + timedelta(n), 0.04, 1) for n in range(3)]
    assert raised(days_of(steady) + short) == []
    assert raised(days_of([*[5, 60, 10, 45, 8, 40, 7] * 3, 60, 60, 60])) == []
    assert raised(days_of([1, 1, 1, 50, 50, 50])) == []


def test_the_surprise_is_scipys_negative_binomial():
    size, mean = 1 / 0.2, 20
    law = stats.nbinom(size, size / (size + mean))
    for count in (3, 20, 45):
        expected = stats.norm.ppf(law.cdf(count) - law.pmf(count) / 2)
        assert _surprise(count, mean, 0.2) == pytest.approx(expected)


def test_simulated_people_are_seldom_flagged_and_a_doubling_is_caught():
    false_flags, days, _, caught = measure(np.random.default_rng(2), 60, 10, 0.3, 0, 0)
    assert (false_flags < 0.15, days <= 5, caught > 0.9) == (True, True, True)


@pytest.mark.parametrize(
    ("before", "since", "is_raised"),
    [((10, 40), (40, 40), False), ((24, 24), (25, 44), True)],
    ids=["false alarms removed from older days", "a true rise that people checked"],
)
def test_peoples_checking_neither_makes_a_rise_nor_clears_one(before, since, is_raised):
    days = {
        day.day: Counts(9000, episodes=counts[0], model_episodes=counts[1])
        for day, counts in zip(days_of([0] * 29), [before] * 20 + [since] * 9, strict=True)
    }
    assert (judge_days(days)[-1].since is not None) == is_raised


def test_a_change_in_the_hours_recorded_is_no_rise_and_a_rise_at_night_is_one():
    def is_raised(latest):
        parts = [{0: (1.5, 3), 3: (1, 30)}] * 20 + [latest] * 5
        totals = (map(sum, zip(*day.values(), strict=True)) for day in parts)
        days = [Day(one.day, *own) for one, own in zip(days_of([0] * 25), totals, strict=True)]
        return judge(days)[-1].since is not None, judge(days, parts)[-1].since is not None

    assert is_raised({3: (2.5, 75)}) == (True, False)
    assert is_raised({0: (2.5, 25)}) == (False, True)
    assert is_raised({1: (2.5, 250)}) == (True, False)  # The baseline never heard that time of day.


@pytest.fixture
def rising(lab):
    """Thirteen days of 100 s each, of which the last three have many detections."""
    noon = timezone.now().replace(hour=17) - timedelta(1)
    recordings = [
        lab.record(room(100, [(0, 8.5)]), started_at=(noon - timedelta(ago)).isoformat())
        for ago in range(12, -1, -1)
    ]
    for number, recording in enumerate(recordings):
        detect(recording, *[(at, at + 0.5) for at in range(9 if number > 9 else number % 2)])
    sweep()
    run_jobs()
    return recordings


@pytest.mark.once
@pytest.mark.slow
def test_a_rise_reaches_the_dashboard_with_its_clips_and_with_peoples_verdict(lab, rising):
    def flag():
        return lab.coordinator.get(f"{lab.url}dashboard/").context["to_call"][0][1][0]

    person, first = lab.participant(), flag()
    assert ("More coughing" in first.text, "Nobody has heard" in first.text) == (True, True)
    event = {"day": rising[-1].started_at.date(), "kind": "admission"}
    lab.coordinator.post(f"{lab.url}measures/{person.pk}/events/", event)
    page = lab.researcher.get(first.link)
    assert {clip.recording for clip, _, _ in page.context["behind"]} >= set(rising[-3:])
    assert ">Admission</text>" in page.text

    link = issue_link(person, None)
    assert "<circle" not in Client().get(link).text
    lab.set(show_own_trend=True)
    own = Client().get(link).text
    # Three days make the 5 minutes of a dot.
    assert (own.count("<circle"), "Admission" in own, "raised" in own) == (4, False, False)

    lab.reviewer.rule(rising[-1].clips.get(), (0, 1.6))
    (rise,) = lab.researcher.get("/api/v1/studies/trial/rises/").json()["results"]
    assert (rise["rise_verdict"]["heard"], rise["rise_verdict"]["confirmed"]) == (9, 2)
    assert "and confirmed 2" in flag().text

    # A new model that finds nine in every recording has scored only the last few.
    for recording in rising[-3:]:
        detect(recording)
    assert lab.researcher.get("/api/v1/studies/trial/rises/").json()["results"] == []
    newer = lab.study.trained_models.create(number=1, detector="encoder", thresholds={})
    for some in (rising[-4:], rising):
        for recording in some:
            recording.scoring.model = newer
            detect(recording, *[(at, at + 0.5) for at in range(9)])
        assert lab.researcher.get("/api/v1/studies/trial/rises/").json()["results"] == []
    assert float(lab.export("days", "--measures")[-1]["model_baseline"]) == pytest.approx(324)


def test_concordance_and_limits_of_agreement_by_hand():
    assert lins_concordance(np.arange(5.0), np.arange(5.0) + 2) == pytest.approx(
        2 * 2 / (2 + 2 + 4)
    )
    units = [ParticipantHour(n, 0.5, n, n + n % 2, n) for n in range(6)] + [
        ParticipantHour(0, 0.01, 0, 1, 0)
    ]
    found = {name: figure["value"] for name, figure in figures(units).items()}
    assert (found["bias"], found["upper_limit"]) == pytest.approx((1, 1 + 1.96 * 1.2**0.5))
    assert (found["sensitivity"], found["false_alarms_per_hour"]) == pytest.approx((1, 4 / 3.01))
    assert figures(units[:3])["bias"] is None
    assert matched([span(1, 2), span(2.1, 3), span(9, 10)], [span(0.9, 3), span(10.3, 11)]) == [
        span(1, 2)
    ]


@pytest.mark.slow
def test_validation_holds_participants_out_and_its_charts_download(lab, label_scenes, monkeypatch):
    assert tussis("validate", "trial")[0] == 1
    label_scenes(range(12))
    lab.record()
    tussis("train", "trial", "--pin")
    found = json.loads(tussis("validate", "trial")[1])
    assert (found["model"], found["recordings"], found["marked"], found["clock_hours"]) == (
        1,
        12,
        24,
        6,
    )
    assert found["recorded_hours"] == pytest.approx(12 * 40 / 3600)
    page = lab.researcher.get(f"{lab.url}measures/validation/").text.partition("<main")[2]
    assert "Lin's concordance" in page
    assert "24 episodes in 8.0 min of fully labelled audio from 3 participants" in page
    # An image could not follow the page's colours.
    assert (page.count('class="card chart scatter"'), "<img" in page) == (2, False)
    for name, start in (("bland-altman.png", b"\x89PNG"), ("concordance.svg", b"<?xml")):
        assert lab.researcher.get(f"{lab.url}measures/validation/{name}").content.startswith(start)

    def deafened_folds(record, with_folds):
        contender = load_contender(record, with_folds=with_folds)
        for model in contender.fitted.fold_models:
            model.weights[-1] = -1000
        return contender

    monkeypatch.setattr("models_ml.measures.validation.load_contender", deafened_folds)
    assert (found["matched"] > 12, json.loads(tussis("validate", "trial")[1])["matched"]) == (
        True,
        0,
    )


def test_a_model_with_no_errors_in_a_little_audio_is_not_called_certain():
    found = figures([ParticipantHour(person, 0.05, 3, 3, 3) for person in range(6)])
    assert found["sensitivity"] == pytest.approx({"value": 1, "low": 0.824, "high": 1}, abs=1e-3)
    assert found["false_alarms_per_hour"]["high"] == pytest.approx(3.69 / 0.3, rel=0.01)
