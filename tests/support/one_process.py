"""Runs a server's commands in one process, so that they pay for their imports only once."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class OneProcess:
    def __init__(self, server):
        self.server = server

    def __enter__(self):
        # First, since some installed libraries have a package called `tests` too.
        paths = filter(None, [str(ROOT), self.server.environment.get("PYTHONPATH")])
        own = {"TUSSIS_HOME": str(self.server.home), "PYTHONPATH": os.pathsep.join(paths)}
        self.process = subprocess.Popen(
            [sys.executable, "-m", "tests.support.command_runner"],
            env=self.server.environment | own,
            cwd=ROOT,
            text=True,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        return self

    def __call__(self, *arguments, expect=0):
        print(json.dumps([*map(str, arguments)]), file=self.process.stdin, flush=True)
        code, out, errors = json.loads(self.process.stdout.readline())
        assert code == expect, errors
        return errors if expect else out

    def __exit__(self, *error):
        self.process.communicate()
