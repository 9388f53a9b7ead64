"""Erasure while an export, a backup or another program is reading."""

import json
import sqlite3
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client

from annotation import hooks as annotation_hooks
from annotation.exports.building import request_export
from studyapp import hooks
from studyapp.erasure.erasing import request_erasure
from studyapp.jobs.running import run
from studyapp.participants.private_link import issue_link
from studyapp.server.backups.writing import write_backup
from studyapp.server.verification import StoredFile, keys_under
from tests.support.lab import at_once, run_jobs, tussis

CODE, FILE = "LEAVER", "their-secret-file"


def connect():
    return closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0))


@contextmanager
def long_read():
    with connect() as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM studyapp_participant").fetchall()
        yield reader


def is_on_disk(text):
    database = Path(connection.settings_dict["NAME"])
    files = database.parent.glob(f"{database.name}*")
    return any(text.encode() in path.read_bytes() for path in files)


def erase_elsewhere(participant):
    """In another thread, and so on another connection, as a worker would."""
    at_once(lambda: run(request_erasure(participant, "a command")[1].pk))


@pytest.fixture
def recording(lab):
    return lab.record(code=CODE, name=f"{FILE}.wav")


@pytest.mark.once
def test_the_receipt_is_not_done_until_the_read_ends_and_then_is_by_itself(lab, recording):
    form = {"wish": "everything", "sure": "on"}
    with long_read():
        address = f"{lab.url}participants/{recording.participant_id}/withdraw/"
        receipt = lab.coordinator.post(address, form).url
        run_jobs()
        hooks.periodic.run()
        assert "still holds a copy" in Client().get(receipt).text
        assert "Not yet" in lab.coordinator.get(f"{lab.url}receipts/").text
    hooks.periodic.run()
    assert "Not yet" not in Client().get(receipt).text
    assert not is_on_disk(CODE)


@pytest.mark.once
def test_a_participant_is_not_told_that_a_recording_is_deleted_before_it_is(lab, recording):
    page = issue_link(recording.participant, None)
    with long_read():
        reply = Client().post(f"{page}recordings/{recording.pk}/delete/", follow=True)
        assert "is being deleted" in reply.text
    hooks.periodic.run()
    assert lab.study.erasures.get().done_at
    assert not is_on_disk(FILE)


@pytest.mark.once
def test_the_command_waits_for_the_read_and_lets_others_write(lab, recording, monkeypatch):
    with long_read() as reader:

        def meanwhile(seconds):
            if seconds == 1:
                with connect() as writer, writer:  # With no patience at all.
                    writer.execute("UPDATE studyapp_study SET name = 'Written'")
                reader.rollback()

        monkeypatch.setattr("time.sleep", meanwhile)
        code, out, errors = tussis("erase", "trial", CODE, "--yes")
    assert (code, json.loads(out)["erased"]["recordings"]) == (0, 1)
    assert "Not done yet" in errors
    assert not is_on_disk(CODE)


@pytest.mark.once
def test_the_same_command_finishes_what_a_stopped_one_left(lab, recording):
    with long_read():
        erase_elsewhere(recording.participant)
    assert json.loads(tussis("erase", "trial", CODE, "--yes")[1])["scope"] == "everything"
    assert not is_on_disk(CODE)
    assert "Nobody with the code" in tussis("erase", "trial", CODE, "--yes")[2]


@pytest.mark.once
def test_no_copy_stays_in_the_free_space_of_a_page(lab):
    """SQLite leaves one when it moves a row between pages, which is too rare to wait for."""
    lab.participant(CODE)
    for code in ("P1", "P2"):
        lab.participant(code)
    with connect() as database, database:
        database.execute("PRAGMA secure_delete=OFF")
        database.execute(
            "UPDATE studyapp_participant SET site = ? WHERE code = ?", ["x" * 99, CODE]
        )
    others = list(lab.study.participants.exclude(code=CODE).values())
    tussis("erase", "trial", CODE, "--yes")
    assert not is_on_disk(CODE)
    assert list(lab.study.participants.values()) == others


@pytest.mark.parametrize("is_stored", [False, True])
def test_an_export_that_was_being_written_is_discarded(lab, tmp_path, monkeypatch, is_stored):
    leaver = lab.participant(CODE)

    def midway(selection):
        erase_elsewhere(leaver)
        return []

    monkeypatch.setattr(annotation_hooks.export_files, "members", [midway])
    if is_stored:
        job = request_export(lab.study, None).job
        run(job.pk)
        job.refresh_from_db()
        why = job.error
    else:
        why = tussis("export", "trial", tmp_path / "out")[2]
    assert "erased while this export was being written" in why
    assert list(tmp_path.glob("out/*")) == []
    assert not any("exports" in key for key in keys_under())


@pytest.mark.once
def test_a_backup_that_was_being_written_holds_nothing_of_theirs(
    lab, recording, tmp_path, monkeypatch
):
    with default_storage.open(recording.original_key) as file:
        audio = file.read()[1000:1100]
    # As a model's results are, it is rewritten without them. It is copied last.
    results = StoredFile("studies/results")
    default_storage.save(results.key, ContentFile(b"with their clips"))
    members = [*hooks.stored_files.members, lambda study: [results, StoredFile("x", "", False)]]
    monkeypatch.setattr(hooks.stored_files, "members", members)

    def at_the_last_file(done, total):
        if done == total - 1 and not lab.study.erasures.exists():
            erase_elsewhere(recording.participant)
            default_storage.save(results.key, ContentFile(b"without them"))

    path = tmp_path / "b.zip"
    assert write_backup(path, at_the_last_file) == []
    assert audio not in path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        everything = b"".join(map(archive.read, archive.namelist()))
    assert b"without them" in everything
    assert not any(text in everything for text in (CODE.encode(), b"with their clips"))
