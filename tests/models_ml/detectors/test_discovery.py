import shutil
import subprocess
import sys
from pathlib import Path
from pkgutil import iter_modules

import pytest

from models_ml import detectors
from models_ml.detectors.parts.discovery import detectors_among


@pytest.fixture
def with_files(tmp_path):
    """Runs a script against a copy of the folder, as `found`, with these modules added."""

    def run(script, variables=(), **modules):
        copy = shutil.copytree(Path(detectors.__file__).parent, tmp_path / "found")
        for name, source in modules.items():
            (copy / f"{name}.py").write_text(source)
        command = [sys.executable, "-c", f"import sys, found\n{script}"]
        environment = {"PYTHONPATH": f"{tmp_path}:{Path.cwd()}"} | dict(variables)
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_a_new_file_is_a_new_detector(with_files):
    source = "def create(encoder):\n    return 'made'\n"
    script = "print('my-own' in found.NAMES, found.detector_named('my-own'))"
    assert with_files(script, my_own=source).stdout == "True made\n"


def test_what_a_module_holds_decides_and_not_how_it_is_written(with_files):
    ran = with_files(
        "print(*found.NAMES)",
        assigned="print('loading', end='')\ncreate = lambda encoder: 'made'",
        only_mentions='"""\ndef create(encoder): is not here.\n"""',
    )
    assert ran.stdout.split() == ["encoder", "assigned", *detectors.NAMES[1:]]


def test_finding_and_checking_one_loads_nothing_that_it_imports(with_files):
    script = "found.check_trainable('heavy'); print('scipy' in sys.modules)"
    assert with_files(script, heavy="import scipy\ncreate = print").stdout == "False\n"


def test_one_that_needs_pytorch_says_so_where_there_is_none(with_files):
    script = "sys.modules['torch'] = None; found.check_trainable('deep')"
    assert "deep needs PyTorch" in with_files(script, deep="NEEDS_DEEP=1\ncreate = print").stderr


def test_a_helper_that_cannot_be_imported_is_not_a_detector(with_files):
    ran = with_files("print('helper' in found.NAMES)", helper="import not_installed")
    assert ran.stdout == "False\n"


@pytest.mark.slow
def test_one_may_import_the_databases_models(with_files, tmp_path):
    source = "import annotation.models\nNEEDS_DEEP = True\ncreate = print"
    ran = with_files(
        "sys.modules['torch'] = None; found.check_trainable('mine')",
        {"DJANGO_SETTINGS_MODULE": "studyapp.settings", "TUSSIS_HOME": str(tmp_path / "home")},
        mine=source,
    )
    assert "mine needs PyTorch" in ran.stderr


@pytest.mark.parametrize(
    "fault", ["raise ValueError('mend me')", "raise SystemExit('mend me')", "mend me"]
)
def test_a_broken_one_is_listed_and_shows_its_fault_when_used(with_files, fault):
    source = f"{fault}\ncreate = print"
    ran = with_files("print(found.NAMES[1]); found.detector_named('broken')", broken=source)
    assert ran.stdout == "broken\n"
    assert "mend me" in ran.stderr


@pytest.mark.slow
def test_the_list_of_shipped_modules_is_what_discovery_finds():
    modules = [module.name for module in iter_modules(detectors.__path__)]
    found = detectors_among(detectors.__name__, modules)
    assert {
        name: found.get(name) for name in detectors.SHIPPED_MODULES
    } == detectors.SHIPPED_MODULES
    assert found.keys().isdisjoint(["interface", "parts"])
