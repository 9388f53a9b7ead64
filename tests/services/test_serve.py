import os
import signal
import stat

import pytest
import requests
import urllib3

from tests.support.daemons import wait_for
from tests.support.remote_study import STALLED_SUMMARY, RemoteStudy
from tests.support.server import QUICK_PULSE, QuickServer, Server, is_running


@pytest.fixture
def server(tmp_path, empty_database):
    return QuickServer(tmp_path, settings=QUICK_PULSE, empty=empty_database)


def litter(queue):
    """Leaves what a power cut or a careless copy might."""
    (queue / "0_folder.ingest.msg").mkdir(parents=True)
    for number, content in enumerate([b"", b'{"body": "', b"{}", b"null", b"\xff\x00"]):
        for name in ("ingest", "exports", "models"):
            (queue / f"{number}_junk.{name}.msg").write_bytes(content)
    for name in ("ingest.exchange", "celery.exchange", ".exchange", ".DS_Store"):
        (queue / name).touch()


def upload_in_chunks(study):
    body, kind = urllib3.encode_multipart_formdata({"file": study.new_file()})
    chunks = iter([body[:1000], body[1000:]])
    options = {"data": chunks, "headers": {"Content-Type": kind}}
    return study.api("POST", "/api/v1/recordings/", study.devices[0], **options)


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
    litter(server.home / "queue")
    with server:
        study = RemoteStudy(server, 1)
        ingest, models = server.pause("ingest@"), server.pause("models@")
        assert upload_in_chunks(study).status_code == 201
        for message in (server.home / "queue").glob("[0-9][0-9]*.msg"):
            message.write_bytes(message.read_bytes()[:100])
        assert study.claim() == []

        # With no worker to be had, the scheduler still sweeps, and runs a brief job.
        server.query(STALLED_SUMMARY, study.pk)
        wait_for(lambda: ("summary", 1) in study.rows("kind, stalls", "studyapp_job"))
        wait_for(lambda: ("summary", "done") in study.rows("kind, state", "studyapp_job"))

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
