"""Arms, periods, diaries and scores, through the doors that users have."""

from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from studyapp.models import AuditEntry
from studyapp.participants.private_link import issue_link
from tests.support.lab import FIRST_START, read_csv, run_jobs, tussis
from tests.support.listener import detect, lock, rates
from tests.support.sounds import room

pytestmark = pytest.mark.slow

PEOPLE = """code,treatment arm,enrolled_on
A1,Gefapixant,2026-03-02
A2,gefapixant,2026-03-02
B1,Placebo,2026-03-02
B2,Placebo,2026-03-01
"""
# Episodes at baseline and in the second week.
COUNTS = {"A1": (8, 2), "A2": (6, 6), "B1": (4, 4), "B2": (2, 8)}


def table(*options):
    code, out, errors = tussis("rates", "trial", *options)
    assert code == 0, errors
    return read_csv(out)


def add_period(lab, name, first, last):
    fields = {"name": name, "first_day": first, "last_day": last}
    return lab.researcher.post(f"{lab.url}measures/trial/periods/", fields, follow=True)


@pytest.mark.once
def test_each_arm_gets_its_geometric_mean_ratio_which_reviewers_never_see(lab):
    assert lab.run("import_participants", PEOPLE)[0] == 0
    labels = ["file,start_s,end_s,label,coughs"]
    for code, counts in COUNTS.items():
        for day, count in zip(("02", "09"), counts, strict=True):
            name, start = f"{code}-{day}.wav", f"2026-03-{day}T17:00Z"
            detect(lab.record(room(300), name=name, code=code, started_at=start), (200, 201))
            labels += [f"{name},{3 * at},{3 * at + 1},cough,2" for at in range(count)]
    assert lab.run("import_labels", "\n".join(labels), "--complete")[0] == 0
    add_period(lab, "Before", 0, 1)
    add_period(lab, "Week 2", 7, 7)
    assert "already a period" in add_period(lab, "week  2", 1, 2).text
    late = "Participant,Visit,Start,End\nB2,week2,9.3.2026,9.3.2026"
    assert lab.run("import_periods", late)[1].endswith("1 imported, 0 already there.\n")
    assert "<td>9 Mar 2026</td>" in lab.researcher.get(f"{lab.url}measures/trial/").text

    changes = [row for row in table("--by", "arm") if row["period"] == "Week 2"]
    assert [
        (row["arm"], row["episodes_ratio"], row["coughs_ratio"], row["episodes_ratio_uncorrected"])
        for row in changes
    ] == [("Gefapixant", "0.5", "0.5", "1.0"), ("Placebo", "2.0", "2.0", "1.0")]
    assert (changes[0]["episodes_against_control"], changes[0]["control_arm"]) == (
        "0.25",
        "Placebo",
    )
    assert (changes[0]["episodes_per_hour"], changes[0]["ratio_participants"]) == ("48.0", "2")
    assert float(changes[0]["episodes_ratio_low"]) < 0.25
    lab.researcher.post(f"{lab.url}measures/trial/control/", {"arm": "Gefapixant"})
    assert table("--by", "arm")[-1]["episodes_against_control"] == "4.0"
    own = [row["episodes_ratio"] for row in table("--by", "period") if row["participant"] == "A1"]
    assert own == ["", "0.25"]
    only_first = lab.export("rates", "--measures", "--participant", "A1", "--until", "2026-03-05")
    assert (only_first[0]["episodes_per_hour"], only_first[0]["participants"]) == ("96.0", "1")

    assert "Gefapixant" in lab.researcher.get(f"{lab.url}measures/").text
    lock()
    methods = lab.researcher.get(f"{lab.url}measures/").text
    assert ("no sample was needed" in methods, "days 0 to 1 from" in methods) == (True, True)
    person = lab.participant("A1").pk
    for page in ("measures/", f"measures/{person}/", f"participants/{person}/", "dashboard/"):
        reply = lab.reviewer.get(lab.url + page)
        assert (reply.status_code, "efapixant" in reply.text) == (200, False)


def test_a_table_that_moves_someone_to_another_arm_says_so_and_is_logged(lab):
    lab.run("import_participants", f"{PEOPLE}C1,,")
    again = "code,arm\nA1,placebo\nA2,GEFAPIXANT\nB1,\nC1,Placebo"
    upload = {"table": SimpleUploadedFile("arms.csv", again.encode())}
    preview = lab.coordinator.post(reverse("enroll_from_table", args=["trial"]), upload).text
    assert (preview.count(">Was "), ">Was Gefapixant<" in preview) == (1, True)
    assert lab.run("import_participants", again)[1].endswith(" Moved to another arm: A1.\n")
    logged = AuditEntry.objects.filter(action="change arm").values_list("participant_number")
    assert list(logged) == [(lab.participant("A1").pk,)]


@pytest.mark.once
def test_erasing_someones_first_day_does_not_make_their_treatment_the_baseline(lab):
    for day in ("02", "09"):
        detect(lab.record(room(300), started_at=f"2026-03-{day}T17:00Z"), (1, 2))
    add_period(lab, "Baseline", 0, 0)
    add_period(lab, "Treated", 7, 14)
    period = "--period", "2026-03-02T16:00Z", "2026-03-02T18:00Z"
    assert tussis("erase", "trial", "P1", *period, "--yes")[0] == 0
    own = [row for row in table("--by", "period") if row["participant"]]
    assert [row["episodes_per_hour"] for row in own] == ["", "12.0"]


def test_consenting_again_does_not_move_day_0(lab):
    for day in ("02", "09"):
        detect(lab.record(room(300), started_at=f"2026-03-{day}T17:00Z"), (1, 2))
    add_period(lab, "Baseline", 0, 6)
    today = timezone.localdate(timezone=lab.participant().zone)
    for change in ("code,status\nP1,withdrawn", f"code,status,consented_on\nP1,active,{today}"):
        assert lab.run("import_participants", change)[0] == 0
    assert [row["first_day"] for row in lab.export("periods", "--measures")] == ["2026-03-02"]


def test_a_long_nap_is_sleep_and_leaves_the_night_as_it_is(lab):
    for start in ("02T15:00", "03T02:00"):
        detect(lab.record(room(300), started_at=f"2026-03-{start}-05:00"))
    nap = "participant,start,end,state\nP1,2026-03-02 14:00,2026-03-02 17:00,nap"
    assert lab.run("import_diary", nap)[0] == 0
    assert table("--by", "participant", "--window", "asleep")[0]["recorded_s"] == "600.0"
    assert "1 changed" in lab.run("import_diary", nap.replace("nap", "asleep"))[1]
    assert table("--by", "participant", "--window", "asleep")[0]["recorded_s"] == "300.0"


def test_sleep_comes_from_the_night_or_a_diary_and_time_not_worn_is_left_out(lab):
    recording = lab.record(room(900), started_at="2026-03-02T21:55-05:00")
    detect(recording, (10, 11), (20, 21), (400, 401))

    def seconds_and_rate(window):
        (row,) = table("--by", "participant", "--window", window)
        return row["recorded_s"], row["episodes_per_hour"]

    assert seconds_and_rate("awake") == ("300.0", "24.0")
    assert seconds_and_rate("asleep") == ("600.0", "6.0")
    assert seconds_and_rate("24h") == ("900.0", "18.0")
    diary = "participant,bedtime,wake time\nP1,2026-03-02 22:05,2026-03-03 07:00"
    assert lab.run("import_diary", diary)[1] == "Diary entries: 1 imported, 0 already there.\n"
    assert seconds_and_rate("awake") == ("600.0", "18.0")
    assert "1 changed" in lab.run("import_diary", diary.replace("22:05", "22:04"))[1]
    assert "ends on the next day" in lab.run("import_diary", diary.replace("03-03", "03-02"))[2]

    readings = (f"{1772506800 + 3 * step},0,0,9.81" for step in range(1200))
    lab.upload("\n".join(["time,accel_x,accel_y,accel_z", *readings]).encode(), "still.csv")
    run_jobs()
    assert rates()["hours_left_out"]["not_worn"] == 0  # A sleeper's hour.
    lab.run("import_diary", diary.replace("22:05", "23:30"))
    assert (rates()["recorded_hours"], rates()["episodes_per_hour"]["estimate"]) == (0.0833, 24)
    lab.change_settings(leave_out_unworn="")
    assert rates()["recorded_hours"] == 0.25

    off = "participant,start,end,state\nP1,2026-03-02 08:00,2026-04-02 20:00,not worn"
    assert "call that column state" in lab.run("import_diary", off.replace("state", "did"))[2]
    assert "with its date" in lab.run("import_diary", "participant,start,end\nP1,23:00,7:00")[2]
    assert "Over a week is not worn in row 2" in lab.run("import_diary", off)[1]
    assert rates()["recorded_hours"] == 0
    page = f"{lab.url}measures/{recording.participant_id}/"
    assert "2 Apr 2026, 20:00" in lab.researcher.get(page).text
    entry = recording.participant.diary.get(state="not_worn")
    lab.researcher.post(f"{page}diary/", {"entry": entry.pk})
    assert rates()["recorded_hours"] == 0.25


def test_scores_are_imported_in_either_shape_checked_charted_and_exported(lab):
    person = lab.participant()
    wide = "record_id;date;VAS (mm);LCQ total;cat;notes\nP1;25/02/2026;62;12,5;NA;x\nP1;;;;;"
    assert lab.run("import_scores", wide)[1] == (
        "Scores: 2 imported, 0 already there, 1 passed over as empty. Columns not read: notes.\n"
    )
    long = SimpleUploadedFile("a.csv", b"participant,day,instrument,score\np1,2026-02-25,VAS,60")
    reply = lab.coordinator.post(
        f"{lab.url}measures/trial/", {"kind": "scores", "table": long}, follow=True
    )
    assert "1 changed" in reply.text
    faults = "participant,day,lcq\nP1,2026-03-01,20\nP1,2026-03-02,2\nP9,2026-03-02,9\nP1,1/2/26,9"
    code, _, errors = lab.run("import_scores", faults)
    assert (code, [line[:5] for line in errors.splitlines()[1:]]) == (
        1,
        ["Row 3", "Row 4", "Row 5"],
    )
    exported = [(r["day"], r["instrument"], r["score"]) for r in lab.export("scores", "--measures")]
    assert exported == [("2026-02-25", "lcq", "12.5"), ("2026-02-25", "vas", "60.0")]
    assert lab.export("scores", "--measures", "--shift-dates")[0]["day"] < "2026-02-25"
    assert "LCQ: higher is better" in lab.researcher.get(f"{lab.url}measures/{person.pk}/").text


def test_a_participant_gives_one_severity_a_day_while_the_study_asks(lab):
    person = lab.participant()
    link, phone = issue_link(person, None), Client()
    for given in ("30", "45", "101", "ten"):
        page = phone.post(f"{link}severity/", {"severity": given}, follow=True).text
    assert (person.scores.get().value, 'value="45"' in page) == (45, True)
    detect(lab.record(room(300)), (1, 2))
    assert "<circle" in lab.researcher.get(f"{lab.url}measures/{person.pk}/").text
    lab.set(ask_severity=False)
    assert "How bad" not in phone.post(f"{link}severity/", {"severity": "5"}, follow=True).text
    assert person.scores.get().value == 45


def test_erasing_takes_what_has_only_a_day_when_all_that_day_goes_and_says_so(lab):
    person = lab.record().participant
    day = FIRST_START.date()
    for one in (day, day + timedelta(1), day + timedelta(2)):
        person.clinical_events.create(day=one, kind="admission")
    scores = "participant,day,cat\nP1,2026-03-02,10\nP1,2026-03-03,11"
    lab.run("import_scores", scores)
    minute = ("--period", "2026-03-02T03:00", "2026-03-02T03:01", "--yes")
    assert "clinical" not in tussis("erase", "trial", "P1", *minute)[1]
    assert person.clinical_events.count() == 3
    receipt = tussis(
        "erase", "trial", "P1", "--period", "2026-03-02T23:00", "2026-03-04T00:00", "--yes"
    )
    assert '"clinical events": 1' in receipt[1]
    assert '"questionnaire scores": 1' in receipt[1]
    assert [event.day for event in person.clinical_events.order_by("day")] == [
        day,
        date(2026, 3, 4),
    ]
    assert "1 passed over, since that data was erased" in lab.run("import_scores", scores)[1]
    receipt = tussis("erase", "trial", "P1", "--yes")[1]
    assert ('"clinical events": 2' in receipt, '"questionnaire scores": 1' in receipt) == (
        True,
        True,
    )
