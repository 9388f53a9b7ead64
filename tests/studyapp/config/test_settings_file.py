import re

import pytest

from studyapp.config.data_folder import HomeError
from studyapp.config.settings_file import KNOWN
from tests.support.loaded_settings import load_settings
from tests.support.server import ROOT, Server

GOOD = "TUSSIS_URL=https://cough.example.org"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_is_read_as_any_editor_saves_it(tmp_path, encoding):
    text = f"{GOOD} \r\n  # A comment\r\n \r\n  export TUSSIS_IDLE_MINUTES='5'\r\nOF_A_LIBRARY=1"
    (tmp_path / "settings.env").write_bytes(text.encode(encoding))
    settings = load_settings(tmp_path)
    assert settings["SESSION_COOKIE_SECURE"]
    assert settings["SESSION_COOKIE_AGE"] == 300


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda path: path.mkdir(), "is not a file"),
        (lambda path: path.symlink_to("gone"), "leads nowhere"),
        (lambda path: path.symlink_to(path), "leads nowhere"),
        (lambda path: path.write_bytes(GOOD.encode("utf-16-le")), "not UTF-8"),
        (lambda path: path.write_bytes(GOOD.encode("utf-32")), "not UTF-8"),
        (lambda path: path.write_bytes("EMAIL_FROM=é".encode("cp1252")), "not UTF-8"),
        (lambda path: path.with_suffix(".env.txt").write_text(GOOD), "is not read"),
    ],
)
def test_one_that_cannot_be_read_is_refused(tmp_path, make, reason):
    make(tmp_path / "settings.env")
    with pytest.raises(HomeError, match=reason):
        load_settings(tmp_path)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("DATABASE_URL = postgres://u:hunter2@db/x", "not NAME=value"),
        ("DATABASE_URL: postgres://u:hunter2@db/x", "not NAME=value"),
        ("hunter2", "not NAME=value"),
        ('TUSSIS_SECRET_KEY="hunter2', "quote"),
        ("TUSSIS_SECRET_KEY=“hunter2”", "quote"),
        ("DATABSE_URL=postgres://u:hunter2@db/x", "Did you mean DATABASE_URL"),
        ("database_url=postgres://u:hunter2@db/x", "Did you mean DATABASE_URL"),
        ("TUSSIS_HOME=/hunter2", "only the environment"),
    ],
)
def test_a_bad_line_is_refused_by_its_number_and_not_shown(tmp_path, line, reason):
    (tmp_path / "settings.env").write_text(f"{GOOD}\n{line}\n", "utf-8")
    with pytest.raises(HomeError, match=f"Line 2 of .*{reason}") as refusal:
        load_settings(tmp_path)
    assert "hunter2" not in str(refusal.value)


def test_a_refused_command_makes_no_database(tmp_path):
    server = Server(tmp_path)
    (server.home / "settings.env").mkdir(parents=True)
    errors = server.tussis("create_study", "trial", expect=1)
    assert errors.count("\n") == 1
    assert not list(server.home.glob("*.sqlite3"))


def test_the_names_that_it_knows_are_those_in_the_manual():
    page = (ROOT / "docs" / "settings.md").read_text().partition("## Variables")[2]
    assert set(KNOWN) <= set(re.findall(r"`([A-Z_0-9]+)`", page))
