"""Programs written against an earlier release."""

import importlib
import subprocess
import sys
from pkgutil import resolve_name
from unittest import mock

import pytest
from django.core.management import call_command
from django.core.management.base import SystemCheckError

from studyapp.compat.table import MOVED
from tests.support.server import ROOT
from tests.support.skipping import need_torch

pytestmark = pytest.mark.filterwarnings("ignore:.* The old name keeps working")


def run(script):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)


def test_every_row_of_the_table_leads_to_what_stands_there_now():
    need_torch()
    for old, new in MOVED.items():
        assert new not in MOVED
        if ":" in old:
            assert resolve_name(old) is resolve_name(new), old
        else:
            assert set(dir(importlib.import_module(new))) <= set(dir(importlib.import_module(old)))


def test_no_old_module_is_still_a_file():
    paths = [ROOT / old.replace(".", "/") for old in MOVED if ":" not in old]
    files = [file for path in paths for file in (path.with_suffix(".py"), path / "__init__.py")]
    assert [file for file in files if file.exists()] == []


@pytest.mark.parametrize(
    ("script", "advice"),
    [
        ("import ingest.audio.watched", "is now ingest.audio.codec_file."),
        ("from models_ml.detectors import frames", "is now models_ml.detectors.parts.frames."),
        (
            "from annotation.events.matching import Heard",
            "is now annotation.events.matching.Marked",
        ),
    ],
)
def test_an_old_import_warns_at_the_programs_own_line_and_needs_no_django(script, advice):
    ran = run(f"import sys\n{script}\nprint('django' in sys.modules)")
    assert ran.stderr.startswith("<string>:2: DeprecationWarning: ")
    assert advice in ran.stderr
    assert ran.stdout == "False\n"


def test_a_module_that_was_split_and_renamed_still_has_all_its_names():
    names = {}
    exec("from models_ml.measures.storing import *", names)
    assert names["measure"].__module__ == "models_ml.measures.rates"
    assert names["rises"].__module__ == "models_ml.measures.rises"


def test_a_module_that_stayed_still_gives_a_star_import_the_names_that_left():
    names = {}
    exec("from annotation.events.matching import *", names)
    assert names["Heard"] is names["MarkedEvent"]


def test_a_moved_package_still_has_its_modules():
    import studyapp.people.accounts
    from studyapp.people import accounts

    from studyapp.accounts import users

    assert studyapp.people.accounts.add_user is accounts.add_user is users.add_user


def test_assigning_through_an_old_path_changes_the_real_module(lab, monkeypatch):
    from annotation.queue.funnel import is_large

    lab.record()
    with monkeypatch.context() as patch:
        patch.setattr("annotation.funnel.LARGE", 0)
        assert is_large(lab.study)
    with mock.patch("annotation.funnel.LARGE", 0):
        assert is_large(lab.study)
    assert not is_large(lab.study)


def test_a_name_that_never_existed_is_still_an_error():
    for module in ("studyapp.access", "annotation.events.matching"):
        with pytest.raises(ImportError):
            exec(f"from {module} import never")


@pytest.mark.parametrize(
    ("point", "count"),
    {
        "study_created": 1, "clips_cut": 2, "settings_changed": 3, "clips_in_use": 1,
        "withheld_spans": 1, "before_recording_removed": 2, "participant_changed": 2, "erase": 6,
        "recording_erased": 2, "stored_files": 3, "flag_checks": 3, "is_large": 1, "periodic": 6,
        "demo": 5, "export_tables": 11, "export_files": 3, "before_export": 1,
        "ids_held_elsewhere": 1, "before_query": 1,
    }.items(),
)  # fmt: skip
def test_each_point_of_the_old_parts_has_at_least_what_it_had(point, count):
    from studyapp.parts import named

    assert len(named(point)) >= count


def test_the_old_parts_can_be_gathered(lab):
    from studyapp.parts import gathered

    recording = lab.record()
    assert recording.audio_key in [file.key for file in gathered("stored_files", lab.study)]


def test_a_sites_own_parts_stop_the_command_and_are_not_ignored(lab, settings):
    settings.TUSSIS_PARTS = {"erase": ["mysite.erase_notes"]}
    with pytest.raises(SystemCheckError, match="TUSSIS_PARTS"):
        call_command("create_study", "other", skip_checks=False)
