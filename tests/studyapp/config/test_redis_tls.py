"""The settings against a real Redis with TLS, through a Celery app like the one Tussis runs."""

import pytest
from celery import Celery
from kombu.exceptions import OperationalError

from studyapp.server import broker_check
from tests.support.daemons import TlsRedis
from tests.support.loaded_settings import load_settings


@pytest.fixture(scope="module")
def redis():
    with TlsRedis() as started:
        yield started


@pytest.fixture
def app_for(redis, tmp_path, monkeypatch, settings):
    def make(url):
        url = url.format(port=redis.port, ca=redis.folder / "ca.pem")
        loaded = load_settings(tmp_path, REDIS_URL=url)
        app = Celery(set_as_current=False, fixups=[])
        app.config_from_object(loaded, namespace="CELERY")
        settings.CELERY_BROKER_USE_SSL = loaded["CELERY_BROKER_USE_SSL"]
        monkeypatch.setattr(broker_check, "app", app)
        return app

    return make


@pytest.mark.parametrize(
    "url",
    [
        "rediss://127.0.0.1:{port}/0",
        "rediss://127.0.0.1:{port}/0?ssl_check_hostname=false",
        "rediss://localhost:{port}/0?ssl_ca_certs={ca}",
    ],
)
def test_an_unknown_authority_or_another_hosts_certificate_is_refused(app_for, url):
    app = app_for(url)
    for connect in (app.connection_for_read, app.connection_for_write):
        with pytest.raises(OperationalError, match="certificate verify failed"):
            connect().ensure_connection(max_retries=0)
    assert "?ssl_ca_certs=" in broker_check.certificate_fault()


@pytest.mark.parametrize("option", ["ssl_ca_certs={ca}", "ssl_cert_reqs=none"])
def test_a_lab_can_name_its_own_authority_or_ask_for_no_check(app_for, option):
    app = app_for("rediss://127.0.0.1:{port}/0?" + option)
    with app.connection_for_write() as connection, connection.SimpleQueue("jobs") as queue:
        queue.put(7)
        assert queue.get_nowait().payload == 7
    assert broker_check.certificate_fault() == ""


def test_a_semicolon_in_the_password_is_part_of_it(app_for):
    assert app_for("rediss://:a;b@127.0.0.1:{port}/0").connection().password == "a;b"
