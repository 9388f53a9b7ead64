import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from django.db import connection
from filelock import FileLock
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from tests import sounds
from tests.lab import Lab

hypothesis_settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("TUSSIS_FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def repeatable():
    random.seed(0)
    sounds.start_over()


@pytest.fixture
def site(transactional_db, settings, tmp_path):
    """An empty installation. Transactions really commit, as jobs need."""
    from studyapp.audit import guard

    settings.MEDIA_ROOT = tmp_path / "files"
    yield
    # The audit log refuses the deletion that empties the database between tests.
    guard.remove(connection)
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {guard.TABLE}")
    guard.install(connection)


@pytest.fixture
def lab(site):
    return Lab("trial")


@pytest.fixture(scope="session")
def shared_data():
    folder = os.environ.get("TUSSIS_TEST_DATA")
    if not folder:
        pytest.skip("Set TUSSIS_TEST_DATA to the folder of real sounds to run this.")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def mixed_study(shared_data, tmp_path_factory):
    """The test study: real sounds mixed into four hours of scenes. Made once for all workers."""
    if mixed_already := os.environ.get("TUSSIS_TEST_STUDY"):
        return Path(mixed_already)
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "mixed-study"
    with FileLock(f"{folder}.lock"):
        if not (folder / "truth.csv").exists():
            mixer = shared_data.parent / "tools" / "mix_study.py"
            subprocess.run([sys.executable, mixer, folder], check=True)
    return folder
