"""Real processes on PostgreSQL, Redis and S3, broken at the worst moment."""

import io
import os
import signal
import socket
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
import redis
import requests

from tests.support.crowd import work_together
from tests.support.daemons import wait_for
from tests.support.remote_study import STALLED_SUMMARY, RemoteStudy
from tests.support.server import Server, group_of


@pytest.fixture
def study(cluster):
    yield RemoteStudy(cluster.site)
    assert cluster.site.tussis("verify") == "Every file is as it should be.\n"


def kill(process, sign):
    os.killpg(group_of(process, sign), signal.SIGKILL)


def stalls(study, kind):
    """For each job of this kind, whether its worker died."""
    return [count > 0 for name, count in study.rows("kind, stalls", "studyapp_job") if name == kind]


def test_a_worker_killed_while_it_stores_clips(cluster, study):
    with cluster.blocked_by("LOCK annotation_queueentry IN SHARE MODE") as reached:
        assert study.upload().status_code == 201
        reached()
        kill(cluster.worker, "ingest@")
    study.settle()
    assert (study.counts(), stalls(study, "ingest")) == ((1, 2), [True])
    assert study.api("GET", study.claim()[0]["audio_url"]).content.startswith(b"RIFF")


def test_a_worker_killed_as_it_saves_a_model(cluster, study):
    study.add_labelled_scenes()
    study.settle()
    # The starter's row is changed last, after the new model's row and files.
    with cluster.blocked_by("SELECT 1 FROM models_ml_trainedmodel FOR SHARE") as reached:
        assert study.api("POST", "models/", json={}).ok
        reached()
        kill(cluster.worker, "models@")
    study.settle()
    assert sorted(study.rows("number", "models_ml_trainedmodel")) == [(0,), (1,)]
    assert stalls(study, "train") == [True]


def test_a_worker_killed_as_it_finishes_an_export(cluster, study):
    study.upload()
    study.settle()
    with ExitStack() as stack:
        with cluster.workers_paused():
            number = study.api("POST", "exports/", json={}).json()["id"]
            reached = stack.enter_context(
                cluster.blocked_by("LOCK annotation_export IN SHARE MODE")
            )
        reached()
        kill(cluster.worker, "ingest@")
    study.settle()
    with zipfile.ZipFile(
        io.BytesIO(study.api("GET", f"exports/{number}/download/").content)
    ) as made:
        assert len(made.read("clips.csv").splitlines()) == 3
    assert stalls(study, "export") == [True]


def test_the_site_killed_during_uploads(cluster, study):
    """One is half sent, and one is stored but not yet in the database."""
    acknowledged, half_sent, unrecorded = (study.new_file() for _ in range(3))
    assert study.upload(acknowledged).status_code == 201
    study.settle()
    body, kind = requests.models.RequestEncodingMixin._encode_files({"file": half_sent}, {})
    address = urlsplit(cluster.site.url)
    with (
        socket.create_connection((address.hostname, address.port)) as sender,
        ThreadPoolExecutor() as pool,
        cluster.blocked_by("LOCK ingest_recording IN SHARE MODE") as reached,
    ):
        sender.sendall(
            f"POST /api/v1/recordings/ HTTP/1.1\r\nHost: localhost\r\nContent-Type: {kind}\r\n"
            f"Authorization: Bearer {study.devices[0]}\r\n"
            f"Content-Length: {len(body)}\r\n\r\n".encode()
            + body[: len(body) // 2]
        )
        cut_off = pool.submit(study.upload, unrecorded)
        reached()
        kill(cluster.site.process, "gunicorn")
        assert isinstance(cut_off.exception(), requests.ConnectionError)
    again = [study.upload(file).status_code for file in (acknowledged, half_sent, unrecorded)]
    study.settle()
    assert (again, study.counts()) == ([200, 201, 201], (3, 6))


def test_redis_flushed_and_then_restarted(cluster, study):
    with cluster.workers_paused(), redis.Redis("127.0.0.1", cluster.redis.port) as broker:
        for _ in range(3):
            assert study.upload().status_code == 201
        assert broker.llen("ingest")
        # With no worker to be had, the scheduler still sweeps, and runs a brief job.
        cluster.site.query(STALLED_SUMMARY, study.pk)
        wait_for(lambda: ("summary", "done") in study.rows("kind, state", "studyapp_job"))
        broker.flushall()
    study.settle()
    cluster.redis.crash()
    try:
        assert study.upload().status_code == 201
        assert study.answer(study.claim()[0], relevant=False).status_code == 200
    finally:
        cluster.redis.start()
    study.settle()
    assert study.counts() == (4, 8)


def test_redis_restarts_while_a_busy_worker_holds_all_the_messages_it_can(cluster, study):
    study.upload()
    study.settle()
    with cluster.model_worker_busy(), redis.Redis("127.0.0.1", cluster.redis.port) as broker:
        # The sweep announces the scoring at every pulse, until the worker takes no more.
        study.upload()
        wait_for(lambda: ("score", "waiting") in study.rows("kind, state", "studyapp_job"))
        wait_for(lambda: broker.llen("models") > 1)
        cluster.redis.crash()
    # For the worker to get through those messages with Redis still away. There is no sign to wait
    # for, since they may all be for jobs that are done.
    time.sleep(5)
    cluster.redis.start()
    study.upload()
    study.settle()
    # Not the number of jobs: a scoring that still waits also takes the recordings that follow it.
    assert study.scored_recordings() == 3


def test_postgresql_crashes_in_the_middle_of_a_job(cluster, study):
    study.upload()
    study.settle()
    before, after = study.claim()
    assert study.answer(before, relevant=True).status_code == 200
    with cluster.blocked_by("LOCK annotation_queueentry IN SHARE MODE") as reached:
        assert study.upload().status_code == 201
        reached()
        cluster.postgres.crash()
    try:
        assert study.answer(after, relevant=False).status_code == 503
        assert study.upload().status_code == 503
        assert "database cannot be used" in cluster.machine.tussis("verify", expect=1)
    finally:
        cluster.postgres.start()
    assert study.answer(after, relevant=False).status_code == 200
    study.settle()
    clips = cluster.site.export(study.slug, "clips")
    assert sorted(clip["coarse"] for clip in clips) == ["", "", "no", "yes"]


def test_a_crowd_on_postgresql(cluster):
    assert work_together(cluster.site, 4, 4)["answers"] > 20


def test_a_worker_without_the_sites_key_or_files_says_so(cluster, tmp_path):
    stranger = Server(tmp_path, settings=cluster.machine.environment)
    assert "another identity key" in stranger.tussis("worker", expect=1)
    del stranger.environment["TUSSIS_S3_URL"]
    assert "does not see the site's files" in stranger.tussis("worker", expect=1)
