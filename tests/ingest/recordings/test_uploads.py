import hashlib

import pytest
from django.core.files.storage import default_storage
from django.test import Client

from ingest.models import Device, Recording
from ingest.recordings.processing import _analyse, _store
from tests.support.lab import at_once, run_jobs
from tests.support.sounds import encoded, room


def test_an_upload_is_stored_unchanged_before_it_is_acknowledged(lab):
    data = encoded(room(3), "mp3")
    reply = lab.upload(data, started_at="2026-03-02T08:00:00+05:30")
    assert (reply.status_code, reply.json()["sha256"]) == (201, hashlib.sha256(data).hexdigest())
    recording = Recording.objects.get()
    with default_storage.open(recording.original_key) as stored:
        assert stored.read() == data
    assert recording.started_at.isoformat() == "2026-03-02T02:30:00+00:00"


def test_the_same_bytes_twice_also_at_once_give_one_recording(lab):
    data = encoded(room(3))
    lab.token()
    replies = at_once(*[lambda: lab.upload(data, started_at="2026-03-02T08:00Z")] * 4)
    assert sorted(reply.status_code for reply in replies) == [200, 200, 200, 201]
    assert "another start time" in lab.upload(data, started_at="2026-03-03T08:00Z").text
    assert lab.upload(data, code="P2").status_code == 409
    assert (Recording.objects.count(), lab.study.jobs.count()) == (1, 1)


@pytest.mark.parametrize(
    ("data", "started_at", "cause"),
    [
        (b"", "2026-03-02T08:00Z", "empty"),
        (b"Dear diary" * 99, "2026-03-02T08:00Z", "not WAV"),
        (encoded(room(0)), "2026-03-02T08:00Z", "no sound"),
        (encoded(room(1)), "", "no start time"),
        (encoded(room(1)), "2026-11-01 01:30", "happened twice"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_file_and_the_cause(lab, data, started_at, cause):
    reply = lab.upload(data, "take 1.mp3", started_at=started_at)
    assert reply.status_code == 400
    assert reply.json()["detail"].startswith("take 1.mp3: ")
    assert cause in reply.json()["detail"]
    assert not Recording.objects.exists()


def test_a_time_in_the_name_is_read_in_the_participants_zone(lab):
    lab.participant(time_zone="Asia/Kolkata")
    reply = lab.upload(encoded(room(1)), "20260302_080000.wav", started_at="")
    assert reply.json()["started_at"] == "2026-03-02T02:30:00Z"


def test_a_token_is_stored_hashed_and_can_be_revoked(lab):
    assert lab.token() not in str(Device.objects.values().get())
    lab.coordinator.post(f"{lab.url}devices/{Device.objects.get().pk}/revoke/")
    reply = lab.upload(encoded(room(1)))
    assert (reply.status_code, "revoked" in reply.text) == (401, True)
    persons = {"Authorization": f"Bearer {lab.coordinator.token}"}
    assert Client().post("/api/v1/recordings/", headers=persons).status_code == 401


def test_a_clock_in_1970_is_flagged_and_can_be_corrected(lab):
    recording = lab.record(started_at="1970-01-01T00:05:00Z")
    assert "cannot be right" in lab.export("recordings")[0]["notices"]
    address = f"{lab.url}recordings/{recording.pk}/start/"
    lab.coordinator.post(address, {"started_at": "2026-03-02 08:00"})
    row = lab.export("recordings")[0]
    assert (row["started_at"], row["notices"]) == ("2026-03-02T13:00:00.000+00:00", "")


def test_recordings_that_overlap_in_time_are_flagged_until_one_is_removed(lab):
    def flagged():
        return ["overlaps" in row["notices"] for row in lab.export("recordings")]

    starts = ("08:00:00", "08:00:19", "08:00:30")
    *_, last = (lab.record(started_at=f"2026-03-02T{start}Z") for start in starts)
    lab.record(started_at="2026-03-02T08:00:00Z", code="P2")
    assert flagged() == [False, True, True, False]
    lab.coordinator.post(f"{lab.url}recordings/{last.pk}/remove/")
    assert flagged() == [False, False, False]
    assert not default_storage.exists(last.original_key)
    assert not default_storage.exists(last.audio_key)


def test_a_labelled_recording_cannot_be_removed(lab):
    recording = lab.record()
    lab.annotator.answer(lab.annotator.tasks()[0], relevant=False)
    reply = lab.coordinator.post(f"{lab.url}recordings/{recording.pk}/remove/", follow=True)
    assert "cannot be removed" in reply.text
    assert default_storage.exists(recording.audio_key)


def test_a_second_worker_that_finishes_late_adds_no_clips(lab):
    recording = lab.record()
    _store(lab.study, recording, _analyse(lab.study, recording))
    assert (recording.clips.count(), lab.study.queue.count()) == (2, 2)


def test_a_file_that_fails_later_shows_why_and_counts_no_time(lab):
    lab.upload(encoded(room(3)))
    recording = Recording.objects.get()
    with default_storage.open(recording.original_key, "wb") as stored:
        stored.write(b"rot")
    run_jobs()
    assert "it is not WAV" in lab.coordinator.get(f"{lab.url}jobs/").text
    listed = lab.coordinator.get(f"{lab.url}recordings/?attention=1").text
    assert "sound.wav" in listed
    assert "It is not WAV" in listed
    assert lab.export("recordings")[0]["duration_s"] == ""
