from datetime import date, time, timedelta

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from ingest.adherence.timeline import Timeline
from ingest.models import Arrivals
from studyapp.date_text import day_text
from studyapp.flags.checking import check_flags, flagged
from studyapp.jobs.tasks import sweep
from tests.support.lab import run_jobs
from tests.support.sounds import RATE, room


def flags(lab):
    check_flags(lab.study)
    return {person.code: [flag.kind for flag in own] for person, own in flagged(lab.study)}


def days_ago(days):
    return timezone.now() - timedelta(days)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("America/Toronto", date(2026, 3, 8), 23),
        ("America/Toronto", date(2026, 11, 1), 25),
        ("Asia/Kolkata", date(2026, 3, 8), 24),
        ("Australia/Lord_Howe", date(2026, 4, 5), 24.5),
        ("America/Santiago", date(2026, 9, 6), 23),
    ],
)
def test_a_day_is_as_long_as_the_participants_own_clock_makes_it(lab, zone, day, hours):
    lab.set(worn_from=time(0), worn_until=time(0))
    person = lab.participant(time_zone=zone, enrolled_on=day - timedelta(1))
    start = person.midnight(day)
    for moment in (start, start + timedelta(hours=hours)):
        lab.record(room(10), started_at=(moment - timedelta(seconds=4)).isoformat())
    assert list(person.days.order_by("day").values_list("seconds", flat=True)) == [4, 10, 6]
    shown = Timeline(person, day.isoformat()).days[0]
    assert (shown.seconds, shown.expected) == pytest.approx((10, 0.2 * hours * 3600))
    page = lab.coordinator.get(f"{lab.url}dashboard/", {"until": day}).text
    assert f"{day_text(day)}: 10.0 s of {0.2 * hours:.1f} h" in page


def test_both_passes_of_the_repeated_hour_count_and_overlaps_count_once(lab):
    for start in ("05:30:00", "06:30:00", "06:30:05"):
        lab.record(room(10), started_at=f"2026-11-01T{start}Z")
    lab.record(room(10), started_at="1970-01-01T00:00Z")
    person = lab.participant()
    hour = Timeline(person, "2026-11-01").days[0].hours[1]
    assert (hour.seconds, hour.times, person.days.get().seconds) == (25, 2, 25)
    lab.coordinator.post(
        f"{lab.url}participants/{person.pk}/details/", {"time_zone": "Pacific/Honolulu"}
    )
    assert person.days.get().day == date(2026, 10, 31)


def test_nothing_is_expected_outside_wearing_hours_pauses_or_the_study_period(lab):
    lab.set(worn_from=time(22), worn_until=time(6), record_minutes=5)
    person = lab.participant(enrolled_on=date(2026, 2, 2), planned_end=date(2026, 2, 4))
    start = person.midnight(date(2026, 2, 3))
    person.pauses.create(start=start + timedelta(hours=5), end=start + timedelta(hours=23))
    days = Timeline(person, "2026-02-05").days
    assert [(day.day.day, day.expected / 3600) for day in days] == [(5, 0), (4, 4), (3, 3), (2, 4)]
    page = lab.coordinator.get(f"{lab.url}dashboard/", {"until": "2026-02-05"}).text
    assert (page.count("nothing of"), " s of" in page) == (3, False)


def test_each_flag_is_raised_by_its_cause_and_clears_itself(lab):
    lab.set(worn_from=time(0), worn_until=time(0), cycle_minutes=1440, record_minutes=1)
    now = timezone.now().replace(microsecond=0)
    began = days_ago(10).date()
    for code in ("quiet", "little"):
        lab.participant(code, enrolled_on=began)
    lab.participant("ending", planned_end=now.date() + timedelta(3))
    lab.participant("waiting", enrolled_on=began, screening=True)

    def record(code, audio, moment=now):
        lab.record(audio, code=code, started_at=moment.isoformat())

    def sensors(code, header, rows, minutes):
        first = now.timestamp() - 60 * minutes
        lines = (
            f"{first + 60 * minutes * (n + 1) / len(rows):.2f},{row}" for n, row in enumerate(rows)
        )
        assert lab.upload("\n".join([header, *lines]).encode(), "s.csv", code).status_code == 201
        run_jobs()

    record("little", room(1), days_ago(2))
    record("dead", np.zeros(RATE))
    record("clipping", room(1, [(0, 1)], level=2))
    record("clock", room(1), now.replace(year=1970))
    sensors("unworn", "time,accel_x,accel_y,accel_z", ["0,0,9.8"] * 800, 40)
    sensors("battery", "time,battery", ["12"], 1)
    sensors("failed", "time,battery", ["much"], 1)
    raised = flags(lab)
    expected = "silent clipping clock dead unworn battery ending little failed"
    assert list(raised.values()) == [[kind] for kind in expected.split()]

    for ago in (1, 2, 3):
        for code in ("quiet", "little"):
            record(
                code,
                room(60),
                lab.participant(code).midnight(
                    timezone.localdate(days_ago(ago), lab.participant(code).zone)
                ),
            )
    for code in ("dead", "clipping") * 2 + ("clock",) * 6:
        record(code, room(1))
    now += timedelta(seconds=1)
    sensors("unworn", "time,heart_rate", ["70"] * 41, 41)
    sensors("battery", "time,battery", ["95"], 1)
    failed = lab.study.sensor_files.get(state="failed")
    lab.coordinator.post(
        f"{lab.url}participants/{failed.participant_id}/held/", {f"sensors-{failed.pk}": "on"}
    )
    lab.coordinator.post(
        f"{lab.url}participants/{lab.participant('ending').pk}/status/", {"status": "completed"}
    )
    assert flags(lab) == {}


def test_an_acknowledged_flag_drops_down_and_comes_back_if_it_happens_again(lab):
    for code in "AB":
        lab.participant(code, enrolled_on=days_ago(5).date())
    lab.set(least_share=0)
    assert list(flags(lab)) == ["A", "B"]
    address = f"{lab.url}participants/{lab.participant('A').pk}/"
    lab.coordinator.post(f"{address}flags/", {"kind": "silent", "note": "Left a message"})
    assert list(flags(lab)) == ["B", "A"]
    assert "Left a message" in lab.coordinator.get(address).text
    lab.record(code="A", started_at=timezone.now().isoformat())
    assert list(flags(lab)) == ["B"]
    Arrivals.objects.update(last_upload=days_ago(3))
    assert flags(lab)["A"] == ["silent"]
    assert lab.participant("A").flags.get().acknowledgement is None


def test_the_digest_goes_once_a_day_and_names_nobody(lab, settings, mailoutbox, monkeypatch):
    monkeypatch.setattr("studyapp.flags.digest.HOUR", 0)
    lab.participant(details={"name": "Hidden"}, enrolled_on=days_ago(5).date())
    for person in (lab.coordinator, lab.researcher):
        person.post("/account/", {"email": f"{person.user}@example.org"})
    for settings.TUSSIS_SENDS_MAIL, sent in ((False, 0), (True, 1), (True, 1)):
        sweep()
        run_jobs()
        assert len(mailoutbox) == sent
    (mail,) = mailoutbox
    assert (mail.to, mail.subject) == (["trial-coordinator@example.org"], "trial: 1 to look at")
    assert "P1\n  - High: Nothing has arrived" in mail.body
    assert "Hidden" not in mail.body


def test_the_dashboard_takes_the_same_queries_for_any_number_of_participants(lab):
    def queries(codes):
        for code in codes:
            lab.participant(code, enrolled_on=days_ago(100).date())
            lab.record(room(1), code=code, started_at=days_ago(1).isoformat())
        lab.coordinator.get(f"{lab.url}dashboard/")
        with CaptureQueriesContext(connection) as made:
            assert lab.coordinator.get(f"{lab.url}dashboard/").text.count("<i ") > 89 * len(codes)
        return len(made)

    assert queries("AB") == queries("CDEFGHIJ")


def test_a_large_study_shows_its_last_count_and_renews_it_in_the_background(lab, monkeypatch):
    monkeypatch.setattr("annotation.queue.funnel.LARGE", 0)

    def shown():
        return lab.coordinator.get(f"{lab.url}dashboard/").text

    lab.record()
    assert "in 1 recording" in shown()
    lab.record()
    lab.study.summaries.update(counted_at=days_ago(1))
    assert "in 1 recording" in shown()
    assert "Counted 1 day ago" in shown()
    run_jobs()
    assert "in 2 recordings" in shown()


def test_new_audio_is_held_back_until_its_time_is_up(lab):
    lab.set(hold_hours=6)
    recording = lab.record()
    lab.change_settings(clip_seconds=9)
    sweep()
    run_jobs()
    assert lab.annotator.tasks() == lab.export("clips") == []
    assert recording.participant.days.get().seconds == 19
    lab.study.recordings.update(uploaded_at=timezone.now() - timedelta(hours=6, seconds=1))
    sweep()
    run_jobs()
    assert len(lab.annotator.tasks()) == 3
