import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
import requests
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.server import ROOT, Server


def run(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize(
    ("file", "extra"), [("requirements.txt", ""), ("tests/requirements.txt", "dev")]
)
def test_requirements_pin_what_pyproject_declares(file, extra):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = [Requirement(line) for line in (ROOT / file).read_text().splitlines()]
    assert all(str(pin.specifier).startswith("==") for pin in pins)
    for line in project["dependencies"] + project["optional-dependencies"].get(extra, []):
        declared = Requirement(line)
        versions = [
            str(p.specifier)[2:] for p in pins if p.name == canonicalize_name(declared.name)
        ]
        assert versions, f"{declared.name} is not pinned: run make pins"
        assert all(version in declared.specifier for version in versions)


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_serves_its_pages_outside_the_checkout(tmp_path, route, empty_database):
    source, environment = tmp_path / "source", tmp_path / "environment"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))
    if route == "wheel":
        run(sys.executable, "-m", "hatchling", "build", cwd=source)
        (target,) = (source / "dist").glob("*.whl")
    else:
        run("git", "init", cwd=source)
        run("git", "add", ".", cwd=source)
        run(
            "git",
            "-c",
            "user.name=t",
            "-c",
            "user.email=t@example.org",
            "commit",
            "-mt",
            cwd=source,
        )
        target = f"git+file://{source}"
    venv.create(environment)
    # Dependencies are borrowed. The checkout is not, since .pth files there are not followed.
    packages = Path(sysconfig.get_path("purelib", vars={"base": str(environment)}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip = (environment / "bin/python", "-m", "pip")
    run(*pip, "install", "--no-deps", "--no-build-isolation", "--ignore-installed", target)
    shutil.rmtree(source)

    assert not (packages / "templates").exists()
    # The wheel's migrations and workers are tried once.
    empty = empty_database if route == "git" else None
    server = Server(tmp_path, [environment / "bin/tussis"], empty=empty)
    server.options = ["--no-workers"] * (route == "git")
    with server:
        assert "Create the first administrator" in requests.get(server.first_link, timeout=60).text
        assert "Deleting a study" in requests.get(f"{server.url}/manual/studies/", timeout=60).text
        for file in ("studyapp/site.css", "annotation/fine/page.js"):
            assert requests.get(f"{server.url}/static/{file}", timeout=60).status_code == 200
