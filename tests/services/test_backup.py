"""Backing up a site under load, and moving it from SQLite and a disk to PostgreSQL and S3."""

import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.crowd import work_together
from tests.support.daemons import wait_for
from tests.support.server import QUICK_PULSE, QuickServer, Server

EVERYTHING = ("--answers", "--predictions", "--measures", "--splits", "--audio")
NAMES = (
    "from studyapp.models import Participant; from studyapp.participants.identity import unseal; "
    "print(unseal(Participant.objects.filter(code='P1')[0]))"
)


@pytest.fixture(scope="module")
def server(tmp_path_factory, empty_database):
    folder = tmp_path_factory.mktemp("source")
    with QuickServer(folder, settings=QUICK_PULSE, empty=empty_database) as started:
        yield started


def exported(server, slug):
    """Every file but those that say when the export was made."""
    server.tussis("export", slug, path := server.folder / "export.zip", *EVERYTHING)
    with zipfile.ZipFile(path) as archive:
        dated = {"settings.json", "datasheet.md", "SHA256SUMS"}
        return {name: archive.read(name) for name in archive.namelist() if name not in dated}


def test_a_crowd_on_sqlite_is_backed_up_as_it_works_and_then_moved(
    server, tmp_path, postgres, moto
):
    answered = "SELECT COUNT(*) FROM annotation_answer"
    with ThreadPoolExecutor() as pool:
        crowd = pool.submit(work_together, server, 6, 2)
        before = wait_for(lambda: crowd.done() or server.query(answered)[0][0])
        Server(server.folder).tussis("backup", tmp_path / "busy.zip")
        assert crowd.result()["answers"] > 20
    copy = Server(tmp_path / "copy")
    copy.tussis("restore", tmp_path / "busy.zip")
    copy.tussis("verify")
    assert copy.query(answered)[0][0] >= before
    assert copy.query("PRAGMA foreign_key_check") == []

    ((slug,),) = server.query("SELECT slug FROM studyapp_study")
    original = exported(server, slug)
    assert len(original["labels.csv"].splitlines()) > 10
    server.tussis("backup", tmp_path / "quiet.zip")
    moved = Server(tmp_path / "moved", settings=postgres.new_database() | moto.new_bucket())
    moved.tussis("restore", tmp_path / "quiet.zip")
    assert exported(moved, slug) == original
    assert "Name of P1" in moved.tussis("shell", "-c", NAMES)
    assert "already has studies" in moved.tussis("restore", tmp_path / "quiet.zip", expect=1)
    moved.tussis("create_study", "another")  # Its ids carry on.
