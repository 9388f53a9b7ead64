"""What was erased or filtered is nowhere in a mirror after a finished run."""

import pytest
from django.core.files.storage import default_storage

from models_ml.store.features import forget_features
from studyapp.erasure.erasing import request_erasure
from studyapp.erasure.whole_study import request_deletion
from studyapp.server.backups.mirror.updating import update_mirror
from tests.support.lab import run_jobs
from tests.support.mirrors import everything_in, mirrored, refusal, stored, update
from tests.support.sounds import encoded, room

CODE = "LEAVER"
SOUND = encoded(room(2, [(0, 2)]))
SAMPLES = SOUND[1000:1100]


def at_the_last_file(action):
    waiting = [action]

    def on_step(done, total):
        if done == total - 1 and waiting:
            waiting.pop()()
            run_jobs()

    return on_step


@pytest.mark.parametrize("whole_study", [False, True])
def test_an_erasure_during_a_run_leaves_nothing(lab, folder, whole_study):
    leaver = lab.record(SOUND, code=CODE).participant
    update(folder)
    assert all(secret in everything_in(folder) for secret in (SAMPLES, CODE.encode()))
    (folder / "tussis-mirror.unfinished").write_bytes(SOUND)

    def erase():
        return request_deletion(lab.study, None) if whole_study else request_erasure(leaver, "us")

    assert update_mirror(folder, at_the_last_file(erase)).lost == []
    assert not any(secret in everything_in(folder) for secret in (SAMPLES, CODE.encode()))
    assert mirrored(folder) == stored()


@pytest.mark.once
def test_an_original_that_is_filtered_during_a_run_is_dropped(lab, folder):
    lab.set(speech_filter="ingest")
    lab.upload(SOUND)
    update(folder)
    assert SAMPLES in everything_in(folder)
    update_mirror(folder, at_the_last_file(run_jobs))
    assert SAMPLES not in everything_in(folder)
    assert mirrored(folder) == stored()


@pytest.mark.once
def test_a_copy_from_before_an_erasure_does_not_stand_in_for_a_lost_file(put, folder):
    key = put("results", b"with their clips", rewritten_by_erasure=True)
    update(folder)
    default_storage.delete(key)
    request_erasure(put.study.participants.create(code=CODE), "us")
    run_jobs()
    assert key in refusal(folder)
    assert b"with their clips" not in everything_in(folder)


def test_features_that_the_site_has_deleted_are_dropped(lab, folder):
    recording = lab.record()
    update(folder)
    assert any("/features/" in key for key in mirrored(folder))
    forget_features(recording)
    update(folder)
    assert mirrored(folder) == stored()
