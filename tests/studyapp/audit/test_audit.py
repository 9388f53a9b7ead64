import pytest
from django.db import DatabaseError, connection
from django.test import Client

from studyapp import audit
from studyapp.models import AuditEntry
from tests.support.lab import Lab, read_csv, run_jobs


def log(lab, **filters):
    reply = lab.coordinator.get(f"{lab.url}audit/download/", filters)
    rows = read_csv(reply.getvalue().decode())
    return [(row["user"], row["action"], row["participant"]) for row in rows]


def test_each_sensitive_act_is_logged_and_can_be_filtered(lab):
    Lab("other").record()
    recording = lab.record()
    lab.annotator.user.set_password("right")
    lab.annotator.get(lab.annotator.tasks()[0]["audio_url"])
    lab.annotator.user.save()
    for password in ("wrong", "right"):
        Client().post("/sign-in/", {"username": "trial-annotator", "password": password})
    lab.coordinator.get(f"{lab.url}participants/{recording.participant_id}/details/")
    lab.coordinator.post(f"{lab.url}people/{lab.reviewer.user.pk}/", {"roles": "annotator"})
    lab.researcher.post(f"{lab.url}exports/")
    run_jobs()
    lab.researcher.get(f"{lab.url}exports/{lab.study.exports.get().pk}/")

    assert log(lab, user="TRIAL-annotator") == [
        ("trial-annotator", "sign in", ""),
        ("trial-annotator", "failed sign-in", ""),
        ("trial-annotator", "play", "P1"),
    ]
    assert log(lab, kind="identities") == [("trial-coordinator", "view identity", "P1")]
    assert log(lab, kind="roles")[0] == ("trial-coordinator", "change roles", "")
    assert [action for _, action, _ in log(lab, user="trial-researcher")] == ["download", "export"]
    assert len(log(lab, participant="p1")) == 3
    assert log(lab, until="2020-01-01") == log(lab, since="2990-01-01") == []
    assert log(lab, kind="exports")[0] == ("trial-coordinator", "download audit log", "")


def test_pages_of_the_log_miss_nothing_and_formulas_stay_text(lab):
    for number in range(250):
        audit.record(lab.study, None, "play", f"={number}")
    seen, before = [], ""
    while before is not None:
        page = lab.coordinator.get(f"{lab.url}audit/", {"kind": "playback", "before": before})
        seen, before = seen + [row[-1] for row in page.context["rows"]], page.context["older"]
    assert seen == [f"={number}" for number in reversed(range(250))]
    assert b",'=249" in lab.coordinator.get(f"{lab.url}audit/download/").getvalue()


def test_the_database_refuses_to_change_the_log(lab):
    entries = list(AuditEntry.objects.values_list())
    assert entries
    for attempt in (
        lambda: AuditEntry.objects.update(action="nothing"),
        AuditEntry.objects.all().delete,
        lambda: connection.cursor().execute("DELETE FROM studyapp_auditentry"),
    ):
        with pytest.raises(DatabaseError, match="cannot be changed"):
            attempt()
    assert list(AuditEntry.objects.values_list()) == entries
