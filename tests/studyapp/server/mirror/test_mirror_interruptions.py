"""A mirror that is cut short restores to its last finished state, and goes on from there."""

import errno
import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

import pytest
from django.apps import apps
from django.db import connection

from studyapp.server.backups.mirror.updating import update_mirror
from studyapp.server.backups.rows import kept_models
from tests.support.lab import tussis
from tests.support.mirrors import copy_of, mirrored, refusal, stored, tree, update
from tests.support.server import Server
from tests.support.sounds import room

pytestmark = [pytest.mark.once, pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")]


def is_killed(folder, step):
    """Runs a backup in a child, which gets SIGKILL just before its nth rename or deletion."""
    connection.close()
    if child := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert code in (0, -signal.SIGKILL)
        return bool(code)
    steps = count(1)

    def before(event, details):
        if event in ("os.rename", "os.remove"):
            path = Path(details[0])
            if path.is_relative_to(folder) and path.exists() and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

    try:
        sys.addaudithook(before)
        update_mirror(folder, lambda done, total: None)
        os._exit(0)
    finally:
        os._exit(1)


def test_a_kill_at_any_step_leaves_a_whole_state_and_nothing_is_copied_twice(put, folder):
    put("rewritten", b"before")
    put("erased", b"secret")
    update(folder)
    before = stored()
    put("rewritten", b"after")
    put("erased", None)
    put("new", b"new")
    outcomes = []
    for step in count(1):
        trial = shutil.copytree(folder, folder.with_name(f"trial-{step}"))
        if not is_killed(trial, step):
            break
        left = mirrored(trial)
        outcomes.append(((before, stored()).index(left), update(trial)[0]))
        assert sorted(tree(trial / "files").values()) == [b"after", b"new"]
    assert outcomes == [(0, 2), (0, 1), (0, 0), (1, 0), (1, 0), (1, 0)]


def test_a_killed_mirror_restores_every_row_and_file_and_the_restored_site_goes_on(
    lab, folder, tmp_path, empty_database
):
    lab.record(room(2, [(0, 2)]))
    assert is_killed(folder, 3)
    assert "nothing to restore" in tussis("restore", folder)[2]
    update(folder)
    queries = [
        f"SELECT * FROM {model._meta.db_table} ORDER BY 1"
        for model in kept_models(apps)
        if model._meta.model_name != "auditentry"
    ]
    source, copy = Server(tmp_path / "source"), Server(tmp_path / "copy", empty=empty_database)
    source.home.mkdir()
    connection.cursor().execute("VACUUM INTO %s", [str(source.home / "tussis.sqlite3")])
    files = stored()
    lab.record(room(3, [(0, 3)]), code="P2")
    assert is_killed(folder, 2)

    copy.tussis("restore", folder)
    assert [*map(copy.query, queries)] == [*map(source.query, queries)]
    assert tree(copy.home / "files") == {copy.home / "files" / k: v for k, v in files.items()}
    copy.tussis("backup", folder, "--mirror")
    assert mirrored(folder) == files
    assert "another copy of it" in refusal(folder)


def test_a_full_disk_leaves_the_last_state(put, folder, monkeypatch):
    key = put("a", b"before")
    update(folder)
    put("a", b"after")

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("studyapp.config.durability._sync", full)
    assert "No space left" in refusal(folder)
    assert mirrored(folder) == {key: b"before"}


def test_each_step_is_on_the_disk_before_the_one_that_relies_on_it(put, folder, monkeypatch):
    key = put("a", b"before")
    update(folder)
    old, steps = copy_of(folder, key), []
    put("a", b"after")
    monkeypatch.setattr(
        "studyapp.config.durability._sync", lambda file: steps.append(os.fstat(file).st_ino)
    )
    replace, unlink = Path.replace, Path.unlink
    monkeypatch.setattr(Path, "replace", lambda path, to: steps.append(to) or replace(path, to))
    monkeypatch.setattr(Path, "unlink", lambda path, **k: steps.append(path) or unlink(path, **k))
    update(folder)
    new, state = copy_of(folder, key), folder / "state.zip"
    flushed = {path: path.stat().st_ino for path in (new, new.parent, state, folder)}
    order = [flushed[new], new, flushed[new.parent], flushed[state], state, flushed[folder], old]
    remaining = iter(steps)
    assert all(step in remaining for step in order)
