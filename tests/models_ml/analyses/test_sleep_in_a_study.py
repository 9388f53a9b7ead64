"""The sleep analysis in a study: its context, its pages and its part in rates."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import pytest

from ingest.audio.spans import RATE
from models_ml.analyses.interface import Value
from models_ml.analyses.parts.sleep.generated import generate_night
from models_ml.analyses.sleep import ANALYSIS
from models_ml.analyses.study.setup import choose_analyses
from models_ml.analyses.study.sleep.night_chart import night_chart
from models_ml.analyses.study.sleep.suppliers import Detections
from models_ml.analyses.study.stored_values import passed_values
from models_ml.models import AnalysisValue, Detection, Scoring, SharedBedroom
from models_ml.sampling.locks import counting_settings, lock_model
from models_ml.sampling.stored_tallies import bring_up_to_date, outdated
from models_ml.trials.wearing import timeline_of
from tests.support.analyses import switch_on
from tests.support.lab import run_jobs, tussis

pytestmark = pytest.mark.once
ZONE = ZoneInfo("America/Toronto")
BEDTIME = datetime(2026, 3, 2, 23, 30, tzinfo=ZONE)
HOUR = timedelta(hours=1)


@cache
def snorer():
    return generate_night(6, 7001, awake=[], snoring=1, coughs_an_hour=0, is_plain=True)


def record(lab, audio, code="P1", at=BEDTIME):
    return lab.record(audio, code=code, started_at=at.isoformat())


def count(lab, code, metric):
    return passed_values(lab.study).filter(run__participant__code=code, metric=metric).count()


@pytest.mark.slow
def test_a_partners_snores_are_taken_away_until_they_are_erased(lab):
    switch_on(lab, "sleep")
    night, address = snorer(), f"{lab.url}analyses/sleep/bedrooms/"
    far = replace(night, sounds=[one._replace(gain=one.gain / 3) for one in night.sounds])
    record(lab, far.samples())
    alone = count(lab, "P1", "snore")
    assert alone > 30
    lab.participant("P2")
    page = lab.coordinator.post(address, {"one": "P1", "other": "P2"}, follow=True)
    assert "P1 and P2" in page.text
    run_jobs()
    record(lab, night.samples(), "P2", BEDTIME + timedelta(seconds=20))
    assert count(lab, "P1", "snore") <= 3
    assert count(lab, "P2", "snore") >= alone

    page = lab.researcher.get(f"{lab.url}analyses/participants/{lab.participant('P2').pk}/").text
    assert "Asleep, 23:30 to 23:36" in page
    assert "<strong>100%</strong>" in page
    assert "Shares a bedroom with" in page

    assert tussis("erase", lab.study.slug, "P2", "--yes")[0] == 0
    run_jobs()
    assert not SharedBedroom.objects.exists()
    assert count(lab, "P1", "snore") == alone


def test_a_participant_shares_with_one_other_and_a_pair_can_be_removed(lab):
    switch_on(lab, "sleep")
    for code in ("P1", "P2", "P3"):
        lab.participant(code)

    def send(**form):
        return lab.coordinator.post(f"{lab.url}analyses/sleep/bedrooms/", form, follow=True).text

    assert "two different participants" in send(one="P1", other="P1")
    assert "participants of this study" in send(one="P1", other="P9")
    send(one="P1", other="P2")
    assert "P2 already shares a bedroom with P1" in send(one="P3", other="P2")
    assert "Nobody shares one" in send(remove=SharedBedroom.objects.get().pk)


def test_detections_are_given_singly_and_only_for_a_night_that_is_all_scored(lab):
    first = record(lab, snorer().samples()[: 10 * RATE])
    second = record(lab, snorer().samples()[: 11 * RATE], at=BEDTIME + HOUR)
    Detection.objects.all().delete()
    first.detections.create(
        start=RATE, end=3 * RATE, label_key="cough", score=1, coughs=2, onsets=[RATE, 2 * RATE]
    )

    def supplied():
        return Detections(lab.participant(), ANALYSIS).supply(BEDTIME, BEDTIME + 2 * HOUR)

    start = BEDTIME.timestamp()
    assert supplied() == {"cough": [(start + 1, start + 2), (start + 2, start + 3)]}
    Scoring.objects.filter(recording=second).delete()
    assert supplied() == {}
    lock_model(lab.study.trained_models.get())
    run_jobs()
    # The locked model's own list stands, whatever the active model finds later.
    locked = supplied()
    first.detections.create(start=8 * RATE, end=9 * RATE, label_key="cough", score=1)
    assert "cough" in locked
    assert supplied() == locked


def test_measured_sleep_counts_only_when_chosen_and_where_the_diary_is_silent(lab):
    switch_on(lab, "sleep")
    record(lab, snorer().samples())
    person, until = lab.participant(), BEDTIME + 8 * HOUR

    def asleep():
        lab.study.refresh_from_db()
        timeline = timeline_of(lab.participant(), [date(2026, 3, 3)], counting_settings(lab.study))
        return [f"{datetime.fromtimestamp(time, ZONE):%H:%M}" for time in timeline.asleep[0]]

    lab.change_settings(use_measured_sleep=True)
    assert asleep() == ["22:00", "06:00"], "six minutes are not a night"
    assert AnalysisValue.objects.filter(metric="sleep_period").update(end=until.timestamp()) == 1
    assert asleep() == ["23:30", "07:30"]
    assert "then from bedside audio" in lab.researcher.get(f"{lab.url}analyses/sleep/").text
    entry = person.diary.create(state="asleep", started_at=BEDTIME + HOUR, ended_at=until - HOUR)
    assert asleep() == ["00:30", "06:30"]
    entry.delete()
    lab.set(use_measured_sleep=False)
    assert asleep() == ["22:00", "06:00"]

    lab.set(use_measured_sleep=True)
    bring_up_to_date(lab.study)
    assert not outdated(lab.study).exists()
    choose_analyses(lab.study, [])
    assert outdated(lab.study).exists()


def test_the_chart_leaves_gaps_empty_and_follows_a_change_of_clocks():
    start = datetime(2026, 3, 8, 1, tzinfo=ZONE).timestamp()
    minutes = [*range(30), *range(50, 120)]
    values = [Value(start + 60 * at, start + 60 * at + 60, "awake", at < 10, 1) for at in minutes]
    chart = night_chart(values, start, start + 7200, ZONE)
    assert [(one.state, one.since, one.until) for one in chart.stretches] == [
        ("Awake", "01:00", "01:10"),
        ("Asleep", "01:10", "01:30"),
        ("No value", "01:30", "01:50"),
        ("Asleep", "01:50", "04:00"),
    ]
    assert ("50.000%", "03:00") in chart.ticks
