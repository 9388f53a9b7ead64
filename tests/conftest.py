import gc
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from django.contrib.contenttypes.management import create_contenttypes
from django.core.cache import cache
from django.core.files.storage import default_storage
from django.db import connection
from django.db.models.signals import post_migrate
from filelock import FileLock
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from studyapp.config.tuning import reuse_freed_memory
from tests.support import skipping, sounds, strict_templates
from tests.support.daemons import Moto, Postgres
from tests.support.lab import Lab
from tests.support.server import Server

hypothesis_settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("quick")
strict_templates.install()


def pytest_configure(config):
    config.pluginmanager.register(skipping)
    reuse_freed_memory()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    # What the tests import stays to the end, and searching it for garbage is slow.
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()
        gc.set_threshold(5000)


def pytest_collection_modifyitems(config, items):
    # Long tests first, so that the workers end together.
    places, tests = {"browser": 0, "services": 1, "models_ml": 2}, Path(__file__).parent
    items.sort(key=lambda item: places.get(item.path.relative_to(tests).parts[0], 3))
    # What uses no database of ours, or starts its own, is not run again.
    if connection.vendor == "postgresql":
        again = [
            item
            for item in items
            if "site" in item.fixturenames and not item.get_closest_marker("once")
        ]
        config.hook.pytest_deselected(items=[item for item in items if item not in again])
        items[:] = again


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as started:
        yield started


@pytest.fixture(scope="session")
def moto():
    with Moto() as started:
        yield started


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    # Tussis has roles of its own, and these would be made again after every test.
    post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
    post_migrate.disconnect(create_contenttypes)
    if connection.vendor == "postgresql":
        connection.settings_dict["PORT"] = request.getfixturevalue("postgres").port
        # Many times quicker than TRUNCATE for tables this small. As a replica, no trigger fires.
        connection.ops.sql_flush = lambda style, tables, **options: [
            "SET LOCAL session_replication_role = replica",
            ";".join(f"DELETE FROM {table}" for table in tables),
        ]


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    """Migrating takes seconds, so most servers start from a copy of this."""
    server = Server(_shared_folder(tmp_path_factory) / "empty")
    with FileLock(f"{server.folder}.lock"):
        if not server.home.exists():
            server.tussis("migrate")
    return server.home / "tussis.sqlite3"


@pytest.fixture(scope="session")
def demo_home(tmp_path_factory, empty_database):
    """A data folder with the demo, which takes a minute. Made once for all workers: copy it."""
    folder = _shared_folder(tmp_path_factory) / "demo"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            assert Server(folder, empty=empty_database).tussis("load_demo") == "demo\n"
    return folder / "home"


def _shared_folder(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    return base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base


@pytest.fixture(autouse=True)
def repeatable(monkeypatch):
    cache.clear()
    random.seed(0)
    monkeypatch.setattr("models_ml.sampling.locks.new_seed", lambda: "a")
    sounds.start_over()


@pytest.fixture(autouse=True)
def no_undefined_template_variables():
    strict_templates.faults.clear()
    yield
    assert sorted(set(strict_templates.faults)) == [], strict_templates.HEADING


@pytest.fixture
def site(transactional_db, settings, tmp_path):
    """An empty installation. Transactions really commit, as jobs need."""
    from studyapp.audit import guard

    settings.MEDIA_ROOT = tmp_path / "files"
    yield
    if connection.vendor == "sqlite":
        # The audit log refuses the deletion that empties the database between tests.
        guard.remove(connection)
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {guard.TABLE}")
        guard.install(connection)


@pytest.fixture
def bucket(moto, settings, monkeypatch):
    for name, value in (given := moto.new_bucket()).items():
        monkeypatch.setenv(name, value)
    backend = {"BACKEND": "studyapp.server.storage.s3.BucketStorage"}
    default = backend | {"OPTIONS": {"url": given["TUSSIS_S3_URL"]}}
    settings.STORAGES = settings.STORAGES | {"default": default}
    return default_storage


@pytest.fixture
def lab(site):
    return Lab("trial")


@pytest.fixture
def snore_lab(site):
    return Lab("nights", target="snore")


@pytest.fixture(scope="session")
def shared_data():
    folder = os.environ.get("TUSSIS_TEST_DATA")
    if not folder:
        pytest.skip("They need real sounds. Set TUSSIS_TEST_DATA: see docs/architecture.md.")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def mixed_study(shared_data, tmp_path_factory):
    """The test study: real sounds mixed into four hours of scenes. Made once for all workers."""
    given = os.environ.get("TUSSIS_TEST_STUDY")
    folder = Path(given) if given else _shared_folder(tmp_path_factory) / "mixed-study"
    with FileLock(f"{folder}.lock"):
        if not (folder / "truth.csv").exists():
            mixer = shared_data.parent / "tools" / "mix_study.py"
            subprocess.run([sys.executable, mixer, folder], check=True)
    return folder
