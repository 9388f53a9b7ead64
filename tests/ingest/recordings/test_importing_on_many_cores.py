import multiprocessing
import os
import signal
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.db import connection

from annotation.models import ClipStatus, QueueEntry
from ingest.audio.synthetic import scene
from ingest.recordings import processing
from studyapp.jobs import side_by_side
from studyapp.management import time_left
from studyapp.server.verification import keys_under
from tests.support.lab import FIRST_START, Lab, tussis
from tests.support.sounds import encoded, room


def put(folder, *sounds):
    (folder / "A").mkdir(parents=True)
    for number, audio in enumerate(sounds):
        start = FIRST_START + timedelta(minutes=10 * number)
        (folder / "A" / f"{start:%Y%m%dT%H%M%SZ}.wav").write_bytes(encoded(audio))
    return folder


@pytest.fixture
def folder(tmp_path):
    return put(tmp_path / "incoming", *(room(3, [(1, 2)]) for _ in range(4)))


def run(folder, processes=2, study="trial"):
    return tussis("import_recordings", study, folder, "--enroll", f"--processes={processes}")


def in_the_pool(monkeypatch, action):
    """Has the pool's processes, which are forks, do something before each decoding."""
    command, decode = os.getpid(), processing._decode

    def watched(recording, filtering):
        if os.getpid() != command:
            action(recording)
        return decode(recording, filtering)

    monkeypatch.setattr(processing, "_decode", watched)


only_with_forks = pytest.mark.skipif(
    side_by_side.START_METHOD != "fork", reason="This needs Linux."
)


def test_rows_and_their_order_do_not_depend_on_the_number_of_processes(lab, tmp_path):
    # The long one is first, so that the others are decoded before it.
    folder = put(tmp_path / "in", *(scene(n, seconds=s).audio for n, s in enumerate((90, 20, 20))))
    other = Lab("other")
    assert run(folder, 1)[0] == run(folder, 3, "other")[0] == 0

    def clips(study):
        own = ClipStatus.objects.filter(study=study).order_by("pk")
        return list(own.values_list("clip__recording__audio_sha256", "clip__start", "clip__end"))

    def scores(study):
        own = QueueEntry.objects.filter(study=study).order_by("clip")
        return list(own.values_list("priority", flat=True))

    assert len(set(scores(lab.study))) > 3
    assert clips(other.study) == clips(lab.study)
    assert scores(other.study) == scores(lab.study)


@only_with_forks
def test_each_file_is_decoded_once_and_by_the_pool(lab, folder, tmp_path, monkeypatch):
    decoded_here, decode = [], processing._decode
    monkeypatch.setattr(processing, "_decode", lambda *a: decoded_here.append(a) or decode(*a))
    in_the_pool(monkeypatch, lambda one: (tmp_path / f"{one.pk}.pool").touch(exist_ok=False))
    monkeypatch.setattr("models_ml.store.features.read_blocks", None)
    assert run(folder)[:2] == (
        0,
        "Enrolled A.\nRecordings: 4 imported, 0 already there, 0 refused.\n",
    )
    assert len(list(tmp_path.glob("*.pool"))) == 4
    assert decoded_here == []
    assert lab.study.recordings.filter(scoring__is_current=True).count() == 4


@only_with_forks
def test_a_process_that_is_killed_costs_no_recording(lab, folder, monkeypatch):
    in_the_pool(monkeypatch, lambda recording: os.kill(os.getpid(), signal.SIGKILL))
    assert "4 imported, 0 already there, 0 refused" in run(folder)[1]


def test_a_file_that_fails_in_the_pool_is_refused_with_its_cause(lab, folder, monkeypatch):
    (folder / "A" / "20260303T080000Z.wav").write_bytes(encoded(room(1))[:44])
    monkeypatch.setattr("ingest.recordings.receiving.check_decodable", lambda file: None)
    code, out, errors = run(folder)
    assert code == 1
    assert "4 imported, 0 already there, 1 refused" in out
    assert "A/20260303T080000Z.wav: it holds no sound that can be decoded" in errors


def test_ctrl_c_leaves_no_job_claimed_and_the_next_import_carries_on(lab, folder, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(processing, "_store", interrupt)
        with pytest.raises(KeyboardInterrupt):
            run(folder)
    assert multiprocessing.active_children() == []
    assert set(lab.study.jobs.values_list("state", flat=True)) == {"waiting"}
    assert run(folder)[0] == 0
    assert lab.study.recordings.filter(state="ready").count() == 4


@only_with_forks
def test_nothing_is_left_of_a_recording_that_was_erased_while_it_was_decoded(
    lab, folder, monkeypatch
):
    def erase(recording):
        recording.study.jobs.filter(kind="ingest", subject=str(recording.pk)).delete()
        type(recording).objects.filter(pk=recording.pk).delete()
        connection.close()

    in_the_pool(monkeypatch, erase)
    code, out, errors = run(folder)
    kept = [
        key
        for kind in ("audio", "features")
        for key in keys_under(f"studies/{lab.study.pk}/{kind}")
    ]
    assert [key for key in kept if default_storage.exists(key)] == []
    assert (code, errors.count("it was deleted during the import")) == (1, 4)
    assert "0 imported" in out


def test_a_log_gets_lines_of_progress_only_from_a_long_import(lab, folder, monkeypatch):
    monkeypatch.setattr(time_left, "SECONDS_BETWEEN_LINES", 0)
    lines = run(folder, 1)[2].splitlines()
    assert lines[3] == "Copying: 4 of 4 files."
    assert lines[4].startswith("Decoding: 1 of 4 files, about ")
    monkeypatch.undo()
    assert run(folder)[2] == ""


@pytest.mark.parametrize(
    ("share", "seconds", "said"),
    [
        (0, 5, "3 of 1,200 files"),
        (0.25, 10, "3 of 1,200 files, about 30 s left"),
        (0.25, 600, "3 of 1,200 files, about 30 min left"),
        (0.1, 1000, "3 of 1,200 files, about 2 h 30 min left"),
        (1, 1000, "3 of 1,200 files"),
    ],
)
def test_the_time_left_follows_the_share_of_the_work_that_is_done(share, seconds, said):
    assert time_left.progress_text(3, 1200, share, seconds) == said
