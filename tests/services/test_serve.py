import os
import signal
import stat

import pytest
import requests

from tests.server import Server, is_running, wait_for
from tests.sounds import encoded, room


@pytest.fixture
def server(tmp_path):
    return Server(tmp_path)


def set_up_study(server):
    (server.folder / "people.csv").write_text("code\nP1\n")
    server.tussis("create_study", "trial")
    server.tussis("import_participants", "trial", "people.csv")
    device = server.tussis("add_device", "trial", "P1").split()[-1]
    return device, server.tussis("add_user", "trial", "a", "--role", "annotator").split()[-1]


def upload(server, device):
    files = {"file": ("20260302T080000Z.wav", encoded(room(8, [(0, 8)])))}
    assert server.api(device, "POST", "/api/v1/recordings/", files=files).status_code == 201


def claim(server, annotator):
    reply = server.api(
        annotator, "POST", "/api/v1/studies/trial/batches/", json={"stage": "coarse"}
    )
    return reply.json()["tasks"]


def test_a_first_start_is_private_and_ctrl_c_stops_everything(server):
    with server:
        assert requests.get(server.first_link, timeout=60).status_code == 200
        missing = requests.get(f"{server.url}/nowhere", timeout=60)
        assert (missing.status_code, "DEBUG" in missing.text) == (404, False)
        assert "default-src 'self'" in missing.headers["Content-Security-Policy"]
        busy = server.tussis("serve", "--bind", server.url.removeprefix("http://"), expect=1)
        assert "Cannot listen on" in busy
        wait_for(lambda: len(server.descendants()) >= 9)
        processes = server.descendants()
    assert server.process.returncode == 0
    wait_for(lambda: not any(map(is_running, processes)), 10)
    assert "Traceback" not in server.log.read_text()
    for path in (server.home, server.home / "keys/secret.key", server.home / "tussis.sqlite3"):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0


def test_work_finishes_after_a_worker_dies_and_its_message_is_lost(server):
    device, annotator = set_up_study(server)
    with server:
        worker = min(pid for pid, line in server.descendants().items() if "ingest@" in line)
        os.killpg(worker, signal.SIGSTOP)
        upload(server, device)
        for message in (server.home / "queue").glob("*.msg"):
            message.unlink()
        assert claim(server, annotator) == []
        os.killpg(worker, signal.SIGKILL)
        assert len(wait_for(lambda: claim(server, annotator))) == 1


def test_a_busy_model_worker_does_not_hold_up_recordings(server):
    device, annotator = set_up_study(server)
    with server:
        worker = min(pid for pid, line in server.descendants().items() if "models@" in line)
        os.killpg(worker, signal.SIGSTOP)
        upload(server, device)
        wait_for(lambda: claim(server, annotator))
        assert server.query("SELECT priority FROM annotation_queueentry") == [(None,)]
        os.killpg(worker, signal.SIGCONT)
        wait_for(lambda: server.query("SELECT 1 FROM annotation_queueentry WHERE priority >= 0"))


def test_the_data_folder_can_be_moved(server):
    device, annotator = set_up_study(server)
    with server:
        upload(server, device)
        (task,) = wait_for(lambda: claim(server, annotator))
    server.home = server.home.rename(server.folder / "moved here")
    with server:
        assert server.api(annotator, "GET", task["audio_url"]).content.startswith(b"RIFF")
