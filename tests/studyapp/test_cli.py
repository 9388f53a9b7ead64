import os
import subprocess
import sys
import tomllib

import pytest
from django.conf import settings
from django.core.management import get_commands

from studyapp.command_list import COMMANDS

ROOT = settings.TUSSIS_MANUAL.parent
LISTED = [name for group in COMMANDS.values() for name in group]


def tussis(home, *arguments):
    command = [sys.executable, ROOT / "manage.py", *arguments]
    environment = os.environ | {"TUSSIS_HOME": str(home)}
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stdout


def test_every_command_is_in_the_help_and_the_manual():
    ours = {name for name, app in get_commands().items() if app in settings.TUSSIS_APPS}
    assert sorted(LISTED) == sorted(ours)
    manual = (settings.TUSSIS_MANUAL / "commands.md").read_text("utf-8")
    assert [name for name in LISTED if f"`{name}" not in manual] == []


@pytest.mark.parametrize("arguments", [[], ["help"], ["-h"], ["--help"]])
def test_help_lists_them_with_serve_first_and_makes_no_folder(tmp_path, arguments):
    lines = tussis(tmp_path / "home", *arguments).splitlines()
    assert [line.split()[0] for line in lines if line.startswith("  ")] == LISTED
    assert LISTED[0] == "serve"
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize("arguments", [["--version"], ["serve", "--version"]])
def test_the_version_is_that_of_tussis(tmp_path, arguments):
    number = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert tussis(tmp_path / "home", *arguments) == f"Tussis {number}\n"
    assert not (tmp_path / "home").exists()


def test_djangos_commands_are_still_there(tmp_path):
    assert "migrate" in tussis(tmp_path / "home", "help", "--commands").split()
