"""What a bucket keeps out of sight: old versions, delete markers and unfinished uploads."""

import io
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.files.base import ContentFile
from django.utils import timezone

from studyapp import hooks
from tests.support.lab import run_jobs, tussis

pytestmark = pytest.mark.once


@pytest.fixture(autouse=True)
def no_pause(monkeypatch):
    monkeypatch.setattr("studyapp.server.verification.SETTLING_SECONDS", 0)


def s3(bucket, call, key=None, **arguments):
    where = {"Bucket": bucket.bucket} | ({"Key": bucket.prefix + key} if key else {})
    return getattr(bucket.client, call)(**where, **arguments)


def set_versioning(bucket):
    s3(bucket, "put_bucket_versioning", VersioningConfiguration={"Status": "Enabled"})


def all_it_keeps(bucket):
    versions = s3(bucket, "list_object_versions")
    uploads = s3(bucket, "list_multipart_uploads").get("Uploads", [])
    listed = [*versions.get("Versions", []), *versions.get("DeleteMarkers", []), *uploads]
    return [one["Key"].removeprefix(bucket.prefix) for one in listed]


def half_send(bucket, key):
    number = s3(bucket, "create_multipart_upload", key)["UploadId"]
    s3(bucket, "upload_part", key, UploadId=number, PartNumber=1, Body=b"audio")


def refuse(bucket, call, code="AccessDenied", *, times=1000):
    answers = iter([(SimpleNamespace(status_code=403), {"Error": {"Code": code}})] * times)
    bucket.client.meta.events.register(f"before-call.s3.{call}", lambda **_: next(answers, None))


def test_erasure_leaves_no_version_marker_or_upload(lab, bucket):
    set_versioning(bucket)
    recording, folder = lab.record(), f"studies/{lab.study.pk}"
    bucket.save(recording.audio_key, ContentFile(b"decoded again"))
    bucket.save(removed := f"{folder}/originals/removed-earlier", ContentFile(b"audio"))
    s3(bucket, "delete_object", removed)
    half_send(bucket, f"{folder}/originals/never-had-a-row")
    half_send(bucket, other_study := f"{folder}0/originals/a")
    assert tussis("erase", "trial", "P1", "--yes")[0] == 0
    kept = [key for key in all_it_keeps(bucket) if "models/" not in key and "encoders/" not in key]
    assert kept == [other_study]


def test_erasure_spares_the_last_copy_of_someone_elses_audio(lab, bucket):
    set_versioning(bucket)
    lab.participant("P2")
    s3(bucket, "delete_object", key := lab.record().original_key)
    assert tussis("erase", "trial", "P2", "--yes")[0] == 0
    assert all_it_keeps(bucket).count(key) == 2
    assert tussis("verify", "--remove-leftovers")[1] == f"missing {key}\n"


def test_verify_lists_them_and_can_remove_them(lab, bucket):
    set_versioning(bucket)
    for key in ("studies/1/a", "studies/1/deleted-by-tussis"):
        bucket.save(key, ContentFile(b"audio"))
    s3(bucket, "delete_object", "studies/1/a")
    bucket.delete("studies/1/deleted-by-tussis")
    half_send(bucket, "studies/1/b")
    code, out, _ = tussis("verify")
    assert (code, out.splitlines()) == (
        1,
        ["delete-marker studies/1/a", "old-version studies/1/a", "unfinished-upload studies/1/b"],
    )
    assert tussis("verify", "--remove-leftovers")[0] == 0
    assert all_it_keeps(bucket) == []


def test_an_object_lock_is_named_and_the_erasure_ends_once_it_is_lifted(lab, bucket):
    bucket.bucket += "-locked"
    s3(bucket, "create_bucket", ObjectLockEnabledForBucket=True)
    key = lab.record().original_key
    held = {"VersionId": s3(bucket, "head_object", key)["VersionId"]}
    s3(bucket, "put_object_legal_hold", key, LegalHold={"Status": "ON"}, **held)
    code, out, errors = tussis("erase", "trial", "P1", "--yes")
    assert (code, out) == (1, "")
    assert "object lock" in errors
    assert not lab.study.participants.exists()
    assert not bucket.exists(key)
    hooks.periodic.run()
    assert lab.study.erasures.get().done_at is None

    s3(bucket, "put_object_legal_hold", key, LegalHold={"Status": "OFF"}, **held)
    lab.study.jobs.update(finished_at=timezone.now() - timedelta(hours=2))
    hooks.periodic.run()
    run_jobs()
    assert lab.study.erasures.get().done_at
    assert key not in all_it_keeps(bucket)


@pytest.mark.parametrize(
    ("call", "permission"),
    [
        ("ListObjectVersions", "s3:ListBucketVersions"),
        ("ListMultipartUploads", "s3:ListBucketMultipartUploads"),
        ("AbortMultipartUpload", "s3:AbortMultipartUpload"),
    ],
)
def test_a_missing_permission_is_named(lab, bucket, call, permission):
    set_versioning(bucket)
    lab.participant()
    half_send(bucket, f"studies/{lab.study.pk}/a")
    refuse(bucket, call)
    assert permission in tussis("erase", "trial", "P1", "--yes")[2]
    assert permission in tussis("verify", "--remove-leftovers")[2]
    assert lab.study.erasures.get().done_at is None


def test_an_upload_that_an_erasure_aborts_is_sent_again(bucket):
    refuse(bucket, "CompleteMultipartUpload", "NoSuchUpload", times=1)
    bucket.save("studies/1/large", io.BytesIO(bytes(9 * 2**20)))
    assert bucket.size("studies/1/large") == 9 * 2**20
