"""macOS's full flush, with its one system call stood in for."""

import errno
import fcntl
import os

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection

from studyapp.config.data_folder import write_key
from tests.support.lab import tussis

pytestmark = pytest.mark.once


class Drive:
    def __init__(self):
        self.flushed, self.error = set(), None

    def fcntl(self, descriptor, command):
        assert command == fcntl.F_FULLFSYNC
        if self.error:
            raise OSError(self.error, os.strerror(self.error))
        self.flushed.add(os.fstat(descriptor).st_ino)

    def holds(self, path):
        return {path.stat().st_ino, path.parent.stat().st_ino} <= self.flushed


@pytest.fixture
def drive(monkeypatch):
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", (drive := Drive()).fcntl)
    return drive


def test_stored_files_keys_and_backups_are_flushed_with_their_folders(lab, drive, tmp_path):
    key, backup = tmp_path / "keys" / "a.key", tmp_path / "backups" / "b.zip"
    for path in (key, backup):
        path.parent.mkdir()
    default_storage.save("studies/1/a", ContentFile(b"audio"))
    write_key(key, b"key")
    tussis("backup", backup)
    assert drive.holds(tmp_path / "files/studies/1/a")
    assert drive.holds(key)
    assert drive.holds(backup)


def test_a_share_with_no_full_flush_gets_a_plain_one(drive, tmp_path, monkeypatch):
    drive.error, plain = errno.ENOTSUP, []
    monkeypatch.setattr(os, "fsync", plain.append)
    write_key(tmp_path / "a.key", b"key")
    assert len(plain) == 2


def test_a_flush_that_fails_is_not_taken_for_done(drive, tmp_path):
    drive.error = errno.EIO
    with pytest.raises(OSError, match="Input/output"):
        write_key(tmp_path / "a.key", b"key")


@pytest.mark.parametrize("pragma", ["fullfsync", "checkpoint_fullfsync"])
def test_sqlite_flushes_fully(site, pragma):
    assert connection.cursor().execute(f"PRAGMA {pragma}").fetchone() == (1,)
