from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from ingest.devices.uploader import OUTCOMES
from studyapp.jobs.tasks import sweep
from studyapp.models import AuditEntry
from studyapp.participants.private_link import issue_link
from studyapp.web.archived import ONLY_FOR_ADDING, STILL_ALLOWED
from tests.support.lab import Lab, run_jobs, tussis
from tests.support.routes import MEMBERS, parameters_by_route
from tests.support.sounds import encoded, room


def archive(lab):
    assert lab.coordinator.post(f"{lab.url}settings/archive/").status_code == 302


def test_a_device_is_told_to_keep_its_file_until_the_study_is_reopened(lab):
    audio = encoded(room(1))
    lab.token()
    archive(lab)
    refused = lab.upload(audio)
    assert refused.status_code == 423
    assert refused.status_code not in OUTCOMES, "the uploader would give the file up"
    assert "archived" in refused.json()["detail"]
    assert not lab.study.recordings.exists()
    lab.coordinator.post(f"{lab.url}settings/reopen/")
    assert lab.upload(audio).status_code == 201
    logged = AuditEntry.objects.filter(user=lab.coordinator.user).order_by("pk")
    assert [entry.action for entry in logged] == ["archive study", "reopen study"]


def test_what_was_recorded_while_it_was_archived_is_quarantined(lab):
    now = timezone.now()
    lab.set(archived_at=now - timedelta(days=5))
    lab.coordinator.post(f"{lab.url}settings/reopen/")
    before, meanwhile = (
        lab.record(room(1), started_at=(now - timedelta(days=days)).isoformat()) for days in (6, 4)
    )
    assert (before.state, meanwhile.state) == ("ready", "held")
    assert "while the study was archived" in meanwhile.error
    chosen = {"recording": meanwhile.pk, "action": "release"}
    lab.coordinator.post(f"{lab.url}recordings/selected/", chosen)
    run_jobs()
    assert set(lab.study.recordings.values_list("state", flat=True)) == {"ready"}


def test_every_change_is_refused_unless_it_is_listed(lab):
    person, routes = lab.person("everything", *MEMBERS), parameters_by_route()
    token = issue_link(lab.participant(), None).split("/")[-2]
    archive(lab)
    assert set(routes) >= STILL_ALLOWED | ONLY_FOR_ADDING
    let_through = []
    for name, parameters in routes.items():
        if name not in STILL_ALLOWED and ("slug" in parameters or name.startswith("own_")):
            values = dict.fromkeys(parameters, 1) | {"slug": "trial", "token": token}
            address = reverse(name, kwargs={key: values[key] for key in parameters})
            if person.post(address).status_code != 423:
                let_through.append(name)
    assert let_through == []


def test_a_batch_that_was_handed_out_takes_no_more_answers(lab):
    lab.record()
    task = lab.annotator.tasks()[0]
    archive(lab)
    assert lab.annotator.answer(task, relevant=True).status_code == 423
    assert "archived" in lab.annotator.get(f"{lab.url}annotate/coarse/").text


def test_it_can_be_read_exported_and_erased_from(lab):
    recording = lab.record()
    link = issue_link(recording.participant, None)
    archive(lab)
    for page in ("dashboard/", "recordings/", "settings/", "exports/"):
        assert "This study was archived on" in lab.coordinator.get(lab.url + page).text
    assert len(lab.export("recordings")) == 1
    started = lab.researcher.post("/api/v1/studies/trial/exports/", {}, "application/json")
    assert started.status_code < 300
    page = Client().post(f"{link}pause/", headers={"Accept": "text/html"})
    assert "The study has ended" in page.text
    Client().post(f"{link}withdraw/", {"wish": "everything", "sure": "on"})
    run_jobs()
    assert not lab.study.participants.exists()


@pytest.mark.parametrize("address", ["/studies/trial/enroll/", "/api/v1/studies/trial/batches/"])
def test_an_outsider_does_not_learn_of_it(lab, address):
    archive(lab)
    assert Lab("other").coordinator.post(address).status_code == 404


def test_it_is_listed_apart_and_leaves_the_switcher(lab):
    other = Lab("other")
    other.person("trial-coordinator", "coordinator")
    assert 'href="/studies/trial/"' in lab.coordinator.get(f"{other.url}jobs/").text
    archive(lab)
    assert 'href="/studies/trial/"' not in lab.coordinator.get(f"{other.url}jobs/").text
    home = lab.coordinator.get("/").context
    assert [study for study, _ in home["studies"]] == [other.study]
    assert home["archived"] == [lab.study]


def test_no_email_is_sent_and_no_embargo_ends(lab, settings, monkeypatch):
    lab.set(hold_hours=1)
    recording = lab.record()
    sweep()
    run_jobs()
    settings.TUSSIS_SENDS_MAIL = True
    monkeypatch.setattr("studyapp.flags.digest.HOUR", 0)
    lab.set(hold_hours=0)
    archive(lab)
    sweep()
    waiting = lab.study.jobs.filter(state="waiting").values_list("kind", flat=True)
    assert list(waiting.all()) == []
    assert "stays embargoed" in lab.reviewer.get(f"{lab.url}recordings/{recording.pk}/").text
    tussis("reopen_study", "trial")
    sweep()
    assert {"digest", "recut"} <= set(waiting.all())


def test_commands_add_nothing_to_it(lab):
    assert tussis("archive_study", "trial")[0] == 0
    assert "archived already" in tussis("archive_study", "trial")[2]
    assert "reopen_study" in lab.run("import_participants", "code\nP7")[2]
    assert tussis("reopen_study", "trial")[0] == 0
    assert lab.run("import_participants", "code\nP7")[0] == 0
