"""A mirror deletes things, so it refuses what is not its own."""

import pytest
from cryptography.fernet import Fernet
from django.db import transaction

from studyapp.server.backups.mirror.updating import update_mirror
from tests.support.lab import tussis
from tests.support.mirrors import copy_of, refusal, tree, update


@pytest.mark.once
def test_places_that_cannot_hold_a_mirror_are_refused(put, folder, settings, tmp_path):
    folder.mkdir()
    (folder / "thesis.doc").write_bytes(b"years of work")
    assert "not empty" in refusal(folder)
    assert "is a file" in refusal(folder / "thesis.doc")
    assert "drive mounted" in refusal(folder / "drive/mirror")
    assert "data folder" in refusal(settings.TUSSIS_HOME / "mirror")
    assert "data folder" in refusal(tmp_path)
    assert "not a mirror" in tussis("restore", folder)[2]
    assert tree(folder) == {folder / "thesis.doc": b"years of work"}


@pytest.mark.once
def test_a_mirror_that_has_vanished_is_begun_again_only_in_a_folder_made_for_it(put, folder):
    update(folder)
    folder.rename(folder.with_name("unmounted"))
    assert "drive mounted" in refusal(folder)
    (folder / "lost+found").mkdir(parents=True)
    update(folder)


@pytest.mark.once
def test_another_installation_changes_nothing(put, folder, settings):
    update(folder)
    before = tree(folder)
    settings.TUSSIS_IDENTITY_KEY = Fernet.generate_key().decode()
    assert "another installation" in refusal(folder)
    assert tree(folder) == before


def test_a_database_that_was_rolled_back_changes_nothing(put, folder):
    update(folder)
    with transaction.atomic():
        update(folder)
        transaction.set_rollback(True)
    before = tree(folder)
    assert "rolled back" in refusal(folder)
    assert tree(folder) == before


@pytest.mark.once
def test_a_second_run_and_a_restore_are_refused_during_a_run(put, folder):
    put("a", b"audio")
    said = []
    update_mirror(
        folder, lambda *step: said.extend([refusal(folder), tussis("restore", folder)[2]])
    )
    assert ["Another backup or restore" in words for words in said] == [True, True]


@pytest.mark.once
def test_what_it_did_not_write_is_neither_deleted_nor_followed(put, folder, tmp_path):
    key = put("a", b"audio")
    update(folder)
    subfolder = copy_of(folder, key).parent
    (subfolder / "notes.txt").write_bytes(b"mine")
    subfolder.rename(outside := tmp_path / "outside")
    subfolder.symlink_to(outside)
    put("a", None)
    assert "is a link" in refusal(folder)
    assert len(tree(outside)) == 2
    subfolder.unlink()
    outside.rename(subfolder)
    update(folder)
    assert list(tree(subfolder).values()) == [b"mine"]


@pytest.mark.once
def test_it_is_private_and_takes_no_zip(put, folder):
    put("a", b"audio")
    folder.mkdir(mode=0o755)
    update(folder)
    assert {path.stat().st_mode & 0o077 for path in (folder, *folder.rglob("*"))} == {0}
    assert "Add --mirror" in tussis("backup", folder)[2]


@pytest.mark.once
def test_a_restore_names_a_copy_that_is_damaged_or_missing(put, folder, monkeypatch):
    key = put("a", b"audio")
    update(folder)
    monkeypatch.setattr("studyapp.server.backups.restoring._check", lambda *given: None)
    copy_of(folder, key).write_bytes(b"AUDIO")
    assert f"{key} is damaged" in tussis("restore", folder)[2]
    copy_of(folder, key).unlink()
    assert "is missing" in tussis("restore", folder)[2]
