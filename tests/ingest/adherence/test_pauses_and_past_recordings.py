from datetime import time, timedelta

from django.test import Client
from django.utils import timezone

from ingest.adherence.timeline import Timeline
from ingest.models import Arrivals
from studyapp.date_text import day_text
from studyapp.flags.checking import check_flags
from studyapp.jobs.tasks import sweep
from studyapp.models import ParticipantFlag
from studyapp.participants.lifecycle import change_status
from studyapp.participants.private_link import issue_link
from tests.support.lab import run_jobs
from tests.support.sounds import room


def days_ago(days):
    return timezone.now() - timedelta(days)


def flags(lab):
    check_flags(lab.study)
    return {flag.kind: flag for flag in ParticipantFlag.objects.all()}


def enrolled(lab, days, code="P1", **options):
    return lab.participant(code, time_zone="UTC", enrolled_on=days_ago(days).date(), **options)


def pause_briefly(lab, person):
    change_status(person, "paused", None)
    assert flags(lab) == {}
    change_status(person, "active", None)


def test_a_short_pause_neither_clears_a_silence_nor_makes_it_young(lab):
    person = enrolled(lab, 22)
    before = flags(lab)["silent"]
    assert (timezone.now() - before.raised_at).days == 20
    pause_briefly(lab, person)
    after = flags(lab)["silent"]
    assert (after.text, after.raised_at) == ("Nothing has arrived in 22 days.", before.raised_at)


def test_paused_time_does_not_count_as_silence(lab):
    person = enrolled(lab, 22)
    pause = person.pauses.create(start=days_ago(20), end=days_ago(5))
    assert flags(lab)["silent"].text == "Nothing has arrived in 7 days, not counting pauses."
    person.pauses.filter(pk=pause.pk).update(start=days_ago(22), end=days_ago(0.5))
    assert "silent" not in flags(lab)


def test_a_short_pause_clears_no_other_flag(lab):
    person = enrolled(lab, 5)
    lab.record(0 * room(1), started_at=days_ago(1).isoformat())
    assert set(flags(lab)) == {"little", "dead"}
    pause_briefly(lab, person)
    assert set(flags(lab)) == {"little", "dead"}


def test_a_new_silence_is_not_covered_by_the_acknowledgement_of_the_last(lab):
    person = enrolled(lab, 22)
    flags(lab)
    lab.coordinator.post(f"{lab.url}participants/{person.pk}/flags/", {"kind": "silent"})
    assert flags(lab)["silent"].acknowledgement
    Arrivals.objects.create(participant=person, last_upload=days_ago(3))
    again = flags(lab)["silent"]
    assert (again.acknowledgement, (timezone.now() - again.raised_at).days) == (None, 1)


def test_a_day_that_is_not_over_is_not_missed(lab):
    lab.set(worn_from=time(0), worn_until=time(0))
    person = enrolled(lab, 2)
    rows = lab.coordinator.get(f"{lab.url}dashboard/").text
    assert (rows.count('"gap" title'), rows.count('"due" title')) == (2, 1)
    today, yesterday, _ = Timeline(person).days
    assert "gap" not in {hour.style for hour in today.hours}
    assert {hour.style for hour in yesterday.hours} == {"gap"}


def test_the_hours_between_sparse_recordings_are_not_missed(lab):
    lab.set(worn_from=time(0), worn_until=time(0), cycle_minutes=480)
    person = enrolled(lab, 1)
    lab.record(room(1), started_at=person.midnight(person.enrolled_on).isoformat())
    styles = [hour.style for hour in Timeline(person).days[1].hours]
    assert styles[1:] == [""] * 7 + ["gap"] * 16


def test_past_recordings_open_where_they_are_and_miss_nothing_with_adherence_off(
    lab, settings, mailoutbox, monkeypatch
):
    spring = days_ago(200)
    person = enrolled(lab, 205)
    enrolled(lab, 205, "P2", planned_end=days_ago(190).date())
    lab.record(room(1), started_at=spring.isoformat())
    own = issue_link(person, None)

    def pages():
        paths = ("dashboard/", "participants/", f"participants/{person.pk}/")
        return [lab.coordinator.get(lab.url + path).text for path in paths] + [
            Client().get(own).text
        ]

    dashboard, _, theirs, _ = pages()
    assert f"to {day_text(spring)}, when recordings end" in dashboard
    assert "turn adherence off" in dashboard
    assert day_text(spring - timedelta(1)) in theirs
    assert set(flags(lab)) == {"little", "ending"}

    lab.set(track_adherence=False)
    for page in pages():
        words = ('class="gap"', "turn adherence off", "expected", "Expected", "ast 7 days<")
        assert [word for word in words if word in page] == []
    assert f"?day={spring.date()}" in Client().get(own).text
    assert flags(lab) == {}
    monkeypatch.setattr("studyapp.flags.digest.HOUR", 0)
    lab.coordinator.post("/account/", {"email": "desk@example.org"})
    settings.TUSSIS_SENDS_MAIL = True
    sweep()
    run_jobs()
    assert mailoutbox == []


def test_an_old_pilot_does_not_hide_the_missed_days_of_someone_newly_enrolled(lab):
    lab.record(room(1), started_at=days_ago(200).isoformat())
    enrolled(lab, 5, "P2")
    page = lab.coordinator.get(f"{lab.url}dashboard/").text
    assert f"{day_text(days_ago(2))}: nothing of" in page
    assert "turn adherence off" not in page


def test_an_archived_study_has_no_flags_and_misses_no_day_since(lab):
    lab.set(worn_from=time(0), worn_until=time(0))
    enrolled(lab, 10)
    assert "silent" in flags(lab)
    lab.set(archived_at=days_ago(8))
    assert flags(lab) == {}
    assert lab.coordinator.get(f"{lab.url}dashboard/").text.count('"gap" title') == 3


def test_an_older_file_makes_no_day_before_enrollment_missed(lab):
    person = lab.participant(time_zone="UTC")
    lab.record(room(1), started_at=days_ago(20).isoformat())
    assert "little" in flags(lab)
    lab.study.participants.filter(pk=person.pk).update(enrolled_on=days_ago(0).date())
    assert flags(lab) == {}
