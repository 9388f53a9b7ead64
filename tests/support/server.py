"""A real `tussis serve` with its own data folder, on a free loopback port."""

import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import requests

from tests.support import strict_templates
from tests.support.daemons import wait_for
from tests.support.lab import read_csv
from tests.support.one_process import OneProcess

ROOT = Path(__file__).resolve().parents[2]


QUICK_PULSE = {"TUSSIS_PULSE_SECONDS": "1"}


class Server:
    """`settings` are environment variables. `empty` is a migrated database to start from."""

    def __init__(
        self, folder, command=(sys.executable, ROOT / "manage.py"), settings=None, empty=None
    ):
        folder.mkdir(exist_ok=True)
        self.folder, self.command, self.options = folder, command, []
        self.home, self.log = folder / "home", folder / "serve.log"
        self.environment, self.url = os.environ.copy(), "http://127.0.0.1:0"
        for name in ("DJANGO_SETTINGS_MODULE", "DATABASE_URL"):
            self.environment.pop(name, None)
        self.environment |= settings or {}
        if empty:
            self.home.mkdir(mode=0o700, exist_ok=True)
            shutil.copy(empty, self.home / "tussis.sqlite3")

    def launch(self, *arguments, **streams):
        return subprocess.Popen(
            [*self.command, *map(str, arguments)],
            env=self.environment | {"TUSSIS_HOME": str(self.home)},
            cwd=self.folder,
            text=True,
            **streams,
        )

    def tussis(self, *arguments, expect=0):
        process = self.launch(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        out, errors = process.communicate(timeout=600)
        assert process.returncode == expect, errors
        return errors if expect else out

    def __enter__(self):
        with self.log.open("w") as log:
            self.process = self.launch(
                "serve",
                "--bind",
                self.url.removeprefix("http://"),
                *self.options,
                stdout=log,
                stderr=log,
            )
        try:
            self.url = wait_for(self._address)
            assert requests.get(f"{self.url}/healthz", timeout=60).status_code == 200
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        self.process.send_signal(signal.SIGINT)
        self.process.wait(30)

    def _address(self):
        assert self.process.poll() is None, self.log.read_text()
        found = re.search(r"Tussis is at (http://\S+)/", self.log.read_text())
        return found and found[1]

    @property
    def first_link(self):
        return re.search(r"http\S+/invitations/\S+", self.log.read_text())[0]

    def api(self, token, method, path, **options):
        headers = {"Authorization": f"Bearer {token}"} | options.pop("headers", {})
        return requests.request(method, self.url + path, headers=headers, timeout=60, **options)

    def export(self, study, table="labels"):
        self.tussis("export", study, self.folder / "export")
        return read_csv((self.folder / "export" / f"{table}.csv").read_text("utf-8"))

    def query(self, sql, *parameters):
        if url := self.environment.get("DATABASE_URL"):
            import psycopg

            with psycopg.connect(url) as database:
                cursor = database.execute(sql.replace("?", "%s"), parameters or None)
                return cursor.fetchall() if cursor.description else []
        with (
            closing(sqlite3.connect(self.home / "tussis.sqlite3", timeout=60)) as database,
            database,
        ):
            return database.execute(sql, parameters).fetchall()

    def training_libraries_in_the_site(self):
        """As Linux shows them; elsewhere, none."""
        maps = (
            Path(f"/proc/{pid}/maps")
            for pid, line in self.descendants().items()
            if "gunicorn" in line
        )
        loaded = "".join(path.read_text() for path in maps if path.exists())
        return set(re.findall("/site-packages/(scipy|sklearn|onnxruntime|torch|librosa)/", loaded))

    def pause(self, sign):
        """Stops a worker at a moment when it does not hold SQLite's write lock."""
        group = group_of(self.process, sign)
        with closing(sqlite3.connect(self.home / "tussis.sqlite3", timeout=60)) as database:
            database.execute("BEGIN IMMEDIATE")
            os.killpg(group, signal.SIGSTOP)
            time.sleep(0.1)
        return group

    def descendants(self):
        return descendants(self.process)


def descendants(process):
    """The command line of each process under this one, by id."""
    listing = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,args="], text=True)
    rows = [line.split(None, 2) for line in listing.splitlines()]
    found = {process.pid: ""}
    for _ in range(3):
        found |= {int(pid): args for pid, parent, args in rows if int(parent) in found}
    del found[process.pid]
    return found


def group_of(process, sign):
    """The process group under this one whose command line holds the sign."""
    found = wait_for(lambda: [pid for pid, line in descendants(process).items() if sign in line])
    return os.getpgid(found[0])


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return bool(state.stdout.strip()) and not state.stdout.strip().startswith("Z")


class QuickServer(Server):
    """For tests of pages, where commands only set the scene. Its templates are strict."""

    def __enter__(self):
        self.environment |= {"DJANGO_SETTINGS_MODULE": "tests.support.strict_settings"}
        # First, since some installed libraries have a package called `tests` too.
        paths = filter(None, [str(ROOT), self.environment.get("PYTHONPATH")])
        self.environment["PYTHONPATH"] = os.pathsep.join(paths)
        super().__enter__()
        self.runner = OneProcess(self).__enter__()
        return self

    def tussis(self, *arguments, expect=0):
        return self.runner(*arguments, expect=expect)

    def __exit__(self, *error):
        if hasattr(self, "runner"):
            self.runner.__exit__()
        super().__exit__()
        undefined = re.findall(f"{strict_templates.HEADING}: (.*)", self.log.read_text())
        assert not undefined, f"{strict_templates.HEADING}: {sorted(set(undefined))}"
