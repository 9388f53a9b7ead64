import os
import signal
import stat

import pytest
import requests

from tests.support.daemons import wait_for
from tests.support.remote_study import RemoteStudy
from tests.support.server import QUICK_PULSE, QuickServer, Server, is_running


@pytest.fixture
def server(tmp_path, empty_database):
    return QuickServer(tmp_path, settings=QUICK_PULSE, empty=empty_database)


def test_a_first_start_is_private_and_ctrl_c_stops_everything(tmp_path):
    with Server(tmp_path) as server:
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


def test_one_machine_through_lost_messages_a_dead_worker_a_busy_one_and_a_move(server):
    with server:
        study = RemoteStudy(server, 1)
        ingest, models = server.pause("ingest@"), server.pause("models@")
        assert study.upload().status_code == 201
        for message in (server.home / "queue").glob("*.msg"):
            message.unlink(missing_ok=True)
        assert study.claim() == []
        os.killpg(ingest, signal.SIGKILL)
        task, _ = wait_for(study.claim)

        assert study.rows("priority", "annotation_queueentry") == [(None,)] * 2
        os.killpg(models, signal.SIGCONT)
        wait_for(lambda: server.query("SELECT 1 FROM annotation_queueentry WHERE priority >= 0"))
    server.home = server.home.rename(server.folder / "moved here")
    server.options = ["--no-workers"]
    with server:
        assert study.api("GET", task["audio_url"]).content.startswith(b"RIFF")


def test_the_settings_for_a_proxy_pass_djangos_checks_for_deployment(tmp_path):
    server = Server(tmp_path, settings={"TUSSIS_URL": "https://cough.example.org"})
    assert "identified no issues" in server.tussis("check", "--deploy", "--fail-level=WARNING")


@pytest.mark.parametrize(
    ("name", "value", "hint"),
    [
        ("DATABASE_URL", "mysql://localhost/x", "postgres://USER"),
        ("TUSSIS_IDLE_MINUTES", "soon", "a number above 0"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, name, value, hint):
    errors = Server(tmp_path, settings={name: value}).tussis("verify", expect=1)
    assert (name in errors, hint in errors, "Traceback" in errors) == (True, True, False)
