"""Deleting a study."""

import json
from pathlib import Path

import pytest
from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, connection
from django.db.models import ForeignObjectRel
from django.test import Client
from django.utils import timezone

from annotation.exports.building import request_export
from models_ml.sampling.locks import lock_model
from studyapp import hooks
from studyapp.erasure.whole_study import request_deletion
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import run
from studyapp.models import AuditEntry, Erasure, Job, Study
from studyapp.participants.private_link import issue_link
from studyapp.server.verification import keys_under
from studyapp.studies.creation import create_study
from tests.support.lab import Lab, read_csv, run_jobs, tussis
from tests.support.sounds import encoded, room

SECRETS = ("SECRET-CODE", "secret-file", "secret note", "Dr Secret", "Secret period")


def rows_of(study):
    """The keys of every row that leads to the study, by any chain of relations."""
    rows, frontier = {Study: {study.pk}}, [Study]
    for model in frontier:
        for relation in model._meta.get_fields(include_hidden=True):
            if isinstance(relation, ForeignObjectRel):
                table = relation.related_model
                found = table._base_manager.filter(**{f"{relation.field.name}__in": rows[model]})
                if new := set(found.values_list("pk", flat=True)) - rows.setdefault(table, set()):
                    rows[table] |= new
                    frontier.append(table)
    return rows


def every_row():
    return {model: list(model._base_manager.order_by("pk").values()) for model in apps.get_models()}


def fill(lab):
    user = lab.coordinator.user
    lab.record(code="SECRET-CODE", name="secret-file.wav")
    task = lab.annotator.fine_tasks()[0]
    lab.annotator.mark(task, (1, 2))
    lab.upload(b"time,heart_rate\n1772438400,60\n1772438460,61", "hr.csv", "SECRET-CODE")
    lab.study.notes.create(annotator=user, author=user, text="secret note")
    lab.study.send_backs.create(annotator=user, sent_by=user)
    lab.study.periods.create(name="Secret period")
    lab.study.consent_texts.create(version=1, text="secret note")
    lab.study.hidden_checklists.create(user=user)
    lab.change_settings(contact_details="Dr Secret")
    lock_model(lab.study.trained_models.get())
    request_export(lab.study, None)
    run_jobs()


def test_only_the_name_receipts_and_log_are_left_and_other_studies_are_untouched(lab, tmp_path):
    other = Lab("other")
    other.record()
    other.annotator.fine_tasks()
    fill(lab)
    lab.participant("GONE")
    earlier = json.loads(tussis("erase", "trial", "GONE", "--yes")[1])["receipt"]
    own, others, logged = rows_of(lab.study), rows_of(other.study), AuditEntry.objects.count()
    other_files = set(keys_under(f"studies/{other.study.pk}"))
    assert sum(map(bool, own.values())) > 30

    reply = lab.coordinator.post(f"{lab.url}settings/delete/", {"short_name": "trial"})
    run_jobs()

    left = {model for model, keys in own.items() if model._base_manager.filter(pk__in=keys)}
    assert left == {Study, AuditEntry, Erasure, Job}
    assert {model for model, keys in rows_of(lab.study).items() if keys} == left
    assert set(Job.objects.filter(study=lab.study).values_list("kind", flat=True)) == {"erase"}
    assert rows_of(other.study) == others
    assert set(keys_under()) == other_files
    assert not Path(default_storage.path(f"studies/{lab.study.pk}")).exists()
    assert [secret for secret in SECRETS if secret in str(every_row())] == []
    if connection.vendor == "sqlite":
        database = Path(connection.settings_dict["NAME"])
        on_disk = b"".join(path.read_bytes() for path in database.parent.glob(f"{database.name}*"))
        assert [secret for secret in SECRETS if secret.encode() in on_disk] == []

    receipt = Client().get(reply.url).text
    assert "The data is erased" in receipt
    assert "Recordings: 1" in receipt
    assert "by trial-coordinator" in receipt
    assert "The data is erased" in lab.coordinator.get(f"/receipts/{earlier}/").text
    assert AuditEntry.objects.count() == logged + 1
    with pytest.raises(IntegrityError, match="cannot be changed"):
        AuditEntry.objects.filter(study=lab.study).delete()
    assert tussis("verify")[:2] == (0, "Every file is as it should be.\n")
    assert tussis("backup", tmp_path / "backup.zip")[0] == 0


def test_nothing_goes_without_the_short_name_or_the_role(lab):
    address = f"{lab.url}settings/delete/"
    lab.participant()
    assert "1 participant<" in lab.coordinator.get(address).text
    assert "Nothing was deleted" in lab.coordinator.post(address, {"short_name": "tria"}).text
    assert lab.coordinator.post(address).status_code == 200
    assert lab.researcher.post(address, {"short_name": "trial"}).status_code == 403
    assert "--yes" in tussis("delete_study", "trial")[2]
    assert Study.objects.count() == 1


def test_it_closes_at_once_and_its_short_name_is_free(lab):
    lab.token()
    link = issue_link(lab.participant(), None)
    request_deletion(lab.study, lab.coordinator.user)
    assert lab.coordinator.get(f"{lab.url}dashboard/").status_code == 404
    assert lab.upload(encoded(room(1))).status_code == 423
    assert "Not yet fully erased" in lab.coordinator.get("/").text
    take = {"file": ContentFile(encoded(room(1)), "take"), "started_at": "2026-03-02T08:00:00Z"}
    assert Client().post(f"{link}record/", take).status_code == 404
    assert Client().get(link).status_code == 404
    again = create_study("trial")
    run_jobs()
    assert list(Study.objects.all()) == [again]


def test_its_log_is_for_whoever_deleted_it(lab):
    erasure, _ = request_deletion(lab.study, lab.coordinator.user)
    run_jobs()
    address = f"/receipts/{erasure.number}/audit/"
    assert lab.researcher.get(address).status_code == 404
    entries = read_csv(b"".join(lab.coordinator.get(address).streaming_content).decode())
    done = [(entry["user"], entry["action"], entry["subject"]) for entry in entries]
    assert ("trial-coordinator", "delete study", "trial") in done


def test_a_deletion_that_failed_halfway_says_so_and_can_be_finished(lab, monkeypatch):
    lab.record(code="P1")
    lab.record(code="P2")

    def fail_on_the_second(erasure, participant):
        if participant.code == "P2":
            raise PermissionError("The disk is read-only.")

    with monkeypatch.context() as patch:
        members = [fail_on_the_second, *hooks.erase_recordings.members]
        patch.setattr(hooks.erase_recordings, "members", members)
        erasure, _ = request_deletion(lab.study, lab.coordinator.user)
        run_jobs()
    assert "The disk is read-only." in lab.coordinator.get(f"/receipts/{erasure.number}/").text
    assert "read-only" not in Client().get(f"/receipts/{erasure.number}/").text
    code, out, _ = tussis("delete_study", "trial", "--yes")
    erased = json.loads(out)["erased"]
    assert (code, erased["participants"], erased["recordings"]) == (0, 2, 2)
    assert list(keys_under()) == []


def test_it_waits_for_running_work_and_no_more_starts(lab):
    busy = enqueue("export", lab.study, 1)
    Job.objects.filter(pk=busy.pk).update(state="running", alive_at=timezone.now())
    erasure, job = request_deletion(lab.study, None)
    run(job.pk)
    job.refresh_from_db()
    assert job.state == "waiting"
    default_storage.save(f"studies/{lab.study.pk}/exports/1.zip", ContentFile(b"written late"))
    Job.objects.filter(pk=busy.pk).update(state="waiting")
    run(busy.pk)
    busy.refresh_from_db()
    assert (busy.state, busy.error) == ("done", "")
    run_jobs()
    erasure.refresh_from_db()
    assert erasure.done_at
    assert list(keys_under()) == []


def test_a_long_deletion_gives_way_between_participants(lab, monkeypatch):
    monkeypatch.setattr("studyapp.erasure.whole_study.TURN_SECONDS", 0)
    lab.participant("P1")
    lab.participant("P2")
    erasure, job = request_deletion(lab.study, None)
    run(job.pk)
    assert lab.study.participants.count() == 1
    run_jobs()
    erasure.refresh_from_db()
    assert (erasure.counts["participants"], bool(erasure.done_at)) == (2, True)


def test_the_demo_goes_in_one_step_from_the_first_page(lab):
    lab.set(is_demo=True)
    assert "Remove the demo" in lab.coordinator.get("/").text
    reply = lab.coordinator.post(f"{lab.url}settings/delete/", {"short_name": "trial"}, follow=True)
    assert "The demo is removed" in reply.text
    assert not Study.objects.exists()


@pytest.mark.once
def test_a_bucket_keeps_no_version_of_its_files(lab, bucket):
    where = {"Bucket": bucket.bucket}
    bucket.client.put_bucket_versioning(**where, VersioningConfiguration={"Status": "Enabled"})
    recording = lab.record()
    bucket.save(recording.audio_key, ContentFile(b"decoded again"))
    bucket.client.create_multipart_upload(**where, Key=bucket.prefix + recording.original_key)
    assert tussis("delete_study", "trial", "--yes")[0] == 0
    listed = bucket.client.list_object_versions(**where, Prefix=f"{bucket.prefix}studies/")
    assert not listed.get("Versions")
    assert not listed.get("DeleteMarkers")
    assert not bucket.client.list_multipart_uploads(**where).get("Uploads")
