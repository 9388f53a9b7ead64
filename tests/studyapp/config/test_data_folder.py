import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from studyapp.config.data_folder import HomeError
from tests.support.loaded_settings import load_settings

ROOT, OWNER, OTHER = 0, 54321, 54322


@pytest.fixture
def home():
    if os.geteuid() != ROOT:
        pytest.skip("Only root can act as other users.")
    with tempfile.TemporaryDirectory() as folder:  # Others cannot reach into pytest's own.
        yield Path(folder)


def _start(user, home):
    from studyapp.config.data_folder import prepare_folder, stored_key
    from studyapp.config.settings_file import load_settings_file

    os.setuid(user)
    try:
        prepare_folder(home)
        load_settings_file(home)
        stored_key(home, "secret.key", 48)
    except HomeError as error:
        return str(error)
    return ""


def refusal_for(user, home):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_start, user, home).result()


@pytest.mark.parametrize("user", [ROOT, OTHER])
@pytest.mark.parametrize("mode", [0o700, 0o777])
def test_only_the_owner_may_use_it(home, user, mode):
    os.chown(home, OWNER, OWNER)
    home.chmod(mode)
    assert f"sudo -u '#{OWNER}' TUSSIS_HOME={home} tussis" in refusal_for(user, home)
    assert list(home.iterdir()) == []
    assert refusal_for(OWNER, home) == ""


def test_a_volume_of_roots_is_theirs_who_first_used_it(home):
    home.chmod(0o777)
    assert refusal_for(OWNER, home) == ""
    assert refusal_for(OWNER, home) == ""
    assert f"--user {OWNER}" in refusal_for(ROOT, home)
    assert f"--user {OWNER}" in refusal_for(OTHER, home)


@pytest.mark.parametrize("name", ["settings.env", "tussis.sqlite3", "keys/secret.key", "files"])
def test_what_root_left_there_is_named_with_the_way_to_mend_it(home, name):
    os.chown(home, OWNER, OWNER)
    refusal_for(OWNER, home)
    (home / name).touch(mode=0o600)
    os.chown(home / name, ROOT, ROOT)
    refusal = refusal_for(OWNER, home)
    assert name in refusal
    assert f"chown -R {OWNER} {home}" in refusal


@pytest.mark.parametrize("spoil", [Path.touch, lambda path: path.symlink_to("/not/mounted")])
def test_a_key_that_cannot_be_read_is_not_replaced(tmp_path, spoil):
    (tmp_path / "keys").mkdir()
    spoil(tmp_path / "keys" / "identity.key")
    with pytest.raises(HomeError, match=r"identity\.key"):
        load_settings(tmp_path)


def test_a_link_to_a_disk_that_is_away_gets_no_new_folder(tmp_path):
    (tmp_path / "data").symlink_to(tmp_path / "disk" / "data")
    with pytest.raises(HomeError, match="leads nowhere"):
        load_settings(tmp_path / "data")
