import io
import re
from datetime import date, timedelta

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from studyapp.models import Contact
from studyapp.participants.identity import unseal
from studyapp.participants.lifecycle import publish_consent_text
from tests.support.lab import run_jobs, tussis
from tests.support.sounds import encoded, room

REDCAP = """\ufeffscreen_no,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,\
redcap_data_access_group,first_name,last_name,address,consent_date,enrolment_complete
331-1,baseline_arm_1,,,north,Given,Family,1 Road,2026-01-05,2
331-1,baseline_arm_1,medication,1,north,Aspirin,,,,
331-1,visit_arm_1,,,north,,,,,
007,baseline_arm_1,,,south,,,,,0
"""
REDCAP_LABELS = """Record ID,Event Name,Repeat Instrument,Data Access Group,First Name,Last Name,\
Complete?,Consent Date,Complete?
331-1,Baseline,,north,Given,Family,Complete,2026-01-05,Complete
007,Baseline,,south,,,Incomplete,,
"""


def act(lab, action, **values):
    person = lab.participant()
    reply = lab.coordinator.post(
        f"{lab.url}participants/{person.pk}/{action}/", values, follow=True
    )
    run_jobs()
    return reply


def send(lab, moment, seconds=1):
    reply = lab.upload(encoded(room(seconds)), started_at=str(moment))
    run_jobs()
    return reply


def test_from_screening_to_completed(lab):
    first = publish_consent_text(lab.study, "First words", None)
    person = lab.participant(screening=True)
    assert "not yet consented" in send(lab, "2026-03-02T12:00Z").json()["warnings"][0]
    assert lab.export("participants") == lab.export("recordings") == []
    assert "Record their consent first" in act(lab, "status", status="active").text

    act(lab, "consent", text=first.pk, given_on="2026-03-01", taken_by="the study nurse")
    assert [row["state"] for row in lab.export("recordings")] == ["ready"]
    publish_consent_text(lab.study, "Second words", None)
    for status in ("active", "paused", "active", "completed"):
        page = act(lab, "status", status=status).text
        assert lab.export("participants")[0]["status"] == status
    assert "Version 1</strong>, given on 1 Mar 2026 and taken by the study nurse" in page
    assert "have not consented to the" in page
    assert person.contacts.filter(kind="status").count() == 5
    assert send(lab, timezone.now()).json()["state"] == "held"


def test_a_file_from_outside_the_dates_is_held_until_they_change_or_it_is_released(lab):
    lab.participant(enrolled_on=date(2026, 3, 2), planned_end=date(2026, 3, 3))
    times = ("02T04:59:59", "02T05:00:00", "04T04:59:50", "04T04:59:58", "04T05:00:00")
    for moment in times:
        assert send(lab, f"2026-03-{moment}Z", seconds=5).status_code == 201
    recordings = lab.study.recordings.order_by("pk")
    assert [r.state for r in recordings.all()] == ["held", "ready", "ready", "held", "held"]
    assert not recordings.filter(state="held", clips__isnull=False).exists()
    assert "went into quarantine" in lab.coordinator.get(f"{lab.url}dashboard/").text

    act(
        lab,
        "details",
        time_zone="America/Toronto",
        enrolled_on="2026-03-01",
        planned_end="2026-03-03",
    )
    act(lab, "held", release="", **{f"recording-{recordings[3].pk}": "on"})
    act(lab, "held", delete="", **{f"recording-{recordings[4].pk}": "on"})
    assert [r.state for r in recordings.all()] == ["ready"] * 4
    assert tussis("verify")[0] == 0


def test_what_is_recorded_in_a_pause_or_after_withdrawal_is_never_kept(lab):
    now = timezone.now()
    lab.participant().pauses.create(start=now - timedelta(hours=2), end=now - timedelta(hours=1))
    refused = send(lab, now - timedelta(minutes=90))
    assert (refused.status_code, "paused" in refused.json()["detail"]) == (410, True)
    send(lab, now - timedelta(hours=2, seconds=2), seconds=5)
    running_in = lab.study.recordings.get()
    assert "runs into" in act(lab, "held", release="", **{f"recording-{running_in.pk}": "on"}).text
    assert send(lab, now - timedelta(minutes=30)).json()["state"] == "waiting"

    act(lab, "withdraw", wish="stop", sure="on")
    assert send(lab, timezone.now()).status_code == 410
    assert send(lab, "1970-01-01T00:00Z").status_code == 410
    assert send(lab, now - timedelta(minutes=20)).json()["state"] == "held"
    assert len(lab.export("recordings")) == 1
    assert tussis("verify")[0] == 0


def test_the_contact_log_is_encrypted_and_for_coordinators(lab):
    page = act(lab, "contacts", kind="call", text="Spoke to <b>Hidden</b>")
    assert "&lt;b&gt;Hidden" in page.text
    assert "Hidden" not in str(list(Contact.objects.values()))
    assert "Hidden" not in lab.researcher.get(page.redirect_chain[0][0]).text


@pytest.mark.parametrize("table", [REDCAP, REDCAP_LABELS], ids=["raw", "labels"])
def test_a_redcap_export_gives_one_participant_for_each_record(lab, table):
    publish_consent_text(lab.study, "Words", None)
    for _ in range(2):
        assert lab.run("import_participants", table)[0] == 0
    people = [
        (p.code, p.site, p.status, unseal(p), p.consents.count())
        for p in lab.study.participants.all()
    ]
    assert people == [
        ("007", "south", "screening", {}, 0),
        ("331-1", "north", "active", {"name": "Given Family"}, 1),
    ]


def test_the_preview_changes_nothing_and_names_each_bad_row(lab):
    def preview(*rows):
        book, file = openpyxl.Workbook(), io.BytesIO()
        for row in [("Winter study",), (), ("Code", "Planned end", "Status"), *rows]:
            book.active.append(row)
        book.save(file)
        table = SimpleUploadedFile("people.xlsx", file.getvalue())
        return lab.coordinator.post(f"{lab.url}enroll/table/", {"table": table})

    page = preview(("A", "03/04/2027"), ("B", date(2027, 1, 1), "asleep"), ("C",))
    assert [fault[:6] for fault in page.context["preview"].faults] == ["Row 4:", "Row 5:"]
    assert "Accept all" not in page.text
    page = preview(("A", "03/04/2027"), ("B", "25/04/2027"))
    assert not lab.study.participants.exists()
    lab.coordinator.post(f"{lab.url}enroll/table/", {"previewed": page.context["previewed"]})
    assert [row["planned_end"] for row in lab.export("participants")] == [
        "2027-04-03",
        "2027-04-25",
    ]


def test_the_preview_shows_each_rows_number_code_and_name(lab):
    table = SimpleUploadedFile("people.csv", b"code,name\nA7,<Generated> name\n\nB8,")
    page = lab.coordinator.post(f"{lab.url}enroll/table/", {"table": table}).text
    rows = [re.findall(r"<td>(.*?)</td>", row)[:3] for row in page.split("<tr>")[2:]]
    assert rows == [["2", "A7", "&lt;Generated&gt; name"], ["4", "B8", ""]]


def test_a_code_that_lost_its_zeros_is_not_a_new_person(lab, tmp_path):
    lab.participant("007")
    assert "Is 7 the enrolled 007?" in lab.run("import_participants", "code,name\n7,Someone")[2]
    (tmp_path / "a.wav").write_bytes(encoded(room(1)))
    (tmp_path / "t.csv").write_text("file,participant,started_at\na.wav,7,2026-03-02 08:00")
    assert tussis("import_recordings", "trial", tmp_path / "t.csv", "--enroll")[0] == 0
    assert [row["participant"] for row in lab.export("recordings")] == ["007"]


def test_an_old_table_does_not_undo_what_happened_since(lab):
    table = "code,status,consented_on\nP1,active,2026-01-05"
    lab.run("import_participants", table)
    lab.run("import_participants", table := table.replace("active", "paused"))
    for status in ("active", "withdrawn"):
        act(lab, "status", status=status)
        assert lab.run("import_participants", table)[0] == 0
        assert lab.participant().status == status
