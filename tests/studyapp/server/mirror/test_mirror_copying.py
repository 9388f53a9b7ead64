"""What a mirror copies, keeps and mends."""

import hashlib
import io
import os
from pathlib import Path

import numpy as np
import pytest
from django.core.files.storage import default_storage

from studyapp.models import AuditEntry
from studyapp.server.storage import local
from tests.support.lab import tussis
from tests.support.mirrors import copy_of, mirrored, refusal, stored, update

pytestmark = pytest.mark.once
AUDIO = b"some audio"
HASHED = {"sha256": hashlib.sha256(AUDIO).hexdigest()}


def test_a_night_with_nothing_new_opens_no_file_and_no_copy(put, folder, monkeypatch):
    put("a", AUDIO, **HASHED)
    put("b", b"features")
    assert update(folder) == (2, 0, 0)
    monkeypatch.setattr(local.DurableStorage, "_open", None)
    opened, real = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *how, **more: opened.append(path) or real(path, *how, **more)
    )
    assert update(folder) == (0, 2, 0)
    assert not any(path.is_relative_to(folder / "files") for path in opened)
    assert AuditEntry.objects.filter(study=put.study, action="back up").count() == 2


def test_a_file_rewritten_with_its_size_and_time_kept_is_copied_again(put, folder):
    path = Path(default_storage.path(put("results", b"before")))
    before = path.stat()
    update(folder)
    path.write_bytes(b"after!")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert update(folder) == (1, 0, 1)
    assert mirrored(folder) == stored()


def test_a_disk_with_coarse_times_is_given_time_to_tick(put, monkeypatch):
    whole_seconds = os.stat_result([1] * 10, {"st_mtime_ns": 10**9, "st_ctime_ns": 10**9})
    monkeypatch.setattr(local, "_statuses", lambda *where: [("key", whole_seconds)])
    monkeypatch.setattr("time.sleep", (waits := []).append)
    list(default_storage.stamps("studies"))
    assert waits == [2]


def test_a_bucket_is_mirrored_by_hashes_and_etags(bucket, put, folder):
    put("a", AUDIO, **HASHED)
    put("b", b"before")
    update(folder)
    assert update(folder) == (0, 2, 0)
    put("a", b"filtered!!", sha256=hashlib.sha256(b"filtered!!").hexdigest())
    put("b", b"after!")
    assert update(folder) == (2, 0, 2)
    assert mirrored(folder) == stored()


def test_copies_that_are_missing_or_cut_short_are_made_again(put, folder):
    first, second = put("a", AUDIO, **HASHED), put("b", b"features")
    update(folder)
    copy_of(folder, first).write_bytes(AUDIO[:4])
    copy_of(folder, second).unlink()
    assert update(folder) == (2, 0, 0)
    assert mirrored(folder) == stored()


def test_a_check_mends_bit_rot(put, folder):
    key = put("a", AUDIO, **HASHED)
    update(folder)
    for path in (copy_of(folder, key), folder / "state.zip"):
        path.write_bytes(AUDIO.upper())
    assert "Damaged copies found: 1." in tussis("backup", folder, "--mirror", "--check")[1]
    assert mirrored(folder) == stored()


def saved(save):
    save(buffer := io.BytesIO(), np.arange(99))
    return buffer.getvalue()


def test_a_good_copy_outlives_a_lost_or_damaged_file(put, folder):
    gone = [put("a", AUDIO, **HASHED), put("b", b"model")]
    cut = [put("c", AUDIO, **HASHED), put("d", saved(np.savez)), put("e", saved(np.save))]
    update(folder)
    before = mirrored(folder)
    for key in gone:
        default_storage.delete(key)
    for key in cut:
        Path(default_storage.path(key)).write_bytes(before[key][:-5])
    assert "missing or damaged: 5." in refusal(folder, "--check")
    assert mirrored(folder) == before


def test_a_damaged_copy_of_a_lost_file_is_kept_and_stops_no_restore(put, folder):
    key = put("a", AUDIO, **HASHED)
    update(folder)
    default_storage.delete(key)
    copy_of(folder, key).write_bytes(AUDIO.upper())
    assert key in refusal(folder, "--check")
    assert mirrored(folder) == {key: AUDIO.upper()}
    put("a", AUDIO, **HASHED)
    assert update(folder) == (1, 0, 1)
