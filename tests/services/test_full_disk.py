import os
import signal
import subprocess
import time

import pytest

from tests.support.daemons import wait_for
from tests.support.remote_study import RemoteStudy
from tests.support.server import QUICK_PULSE, QuickServer


@pytest.fixture
def small_disk(tmp_path):
    (home := tmp_path / "home").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=64m,mode=700", "tussis-test", home]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("Only root on Linux can make a small disk to fill.")
    yield home
    subprocess.run(["umount", "--lazy", home], check=True)


def fill(path, leaving=0):
    free = os.statvfs(path.parent)
    with path.open("ab") as file:
        os.posix_fallocate(file.fileno(), file.tell(), free.f_bavail * free.f_frsize - leaving)


def test_a_disk_that_fills(small_disk, empty_database):
    settings = QUICK_PULSE | {"TUSSIS_RESERVE_MB": "16"}
    with QuickServer(small_disk.parent, settings=settings, empty=empty_database) as server:
        study = RemoteStudy(server)
        study.upload()
        study.settle()
        first, second = study.claim()
        worker, turned_away = server.pause("ingest@"), study.new_file()
        assert study.upload().status_code == 201

        fill(filler := small_disk / "filler", leaving=12 * 2**20)
        os.killpg(worker, signal.SIGCONT)
        refusal = study.upload(turned_away)
        assert (refusal.status_code, "disk is full" in refusal.text) == (507, True)
        assert study.answer(first, relevant=True).status_code == 200
        wait_for(lambda: "nearly full" in str(study.rows("error", "studyapp_job")))

        server.query("PRAGMA wal_checkpoint(TRUNCATE)")
        server.pause("ingest@")  # Or it might free a scratch file just now.
        fill(filler)
        assert study.answer(second, relevant=False).status_code in (503, 507)
        assert study.upload(turned_away).status_code in (503, 507)

        os.killpg(worker, signal.SIGCONT)
        time.sleep(2)  # For the worker and the scheduler to meet it too.
        filler.unlink()
        assert study.answer(second, relevant=False).status_code == 200
        assert study.upload(turned_away).status_code == 201
        study.settle()
        assert study.counts() == (3, 6)
        assert server.query("SELECT outcome FROM annotation_answer") == [("yes",), ("no",)]
        assert server.query("PRAGMA integrity_check") == [("ok",)]
        server.tussis("verify")
