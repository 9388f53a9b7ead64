"""A site and a worker with a data folder each, which share only PostgreSQL, Redis and S3."""

import os
import shutil
import signal
from contextlib import ExitStack, contextmanager

import psycopg

from tests.support.daemons import wait_for
from tests.support.server import QUICK_PULSE, QuickServer, Server, descendants, group_of

WAITING = "SELECT 1 FROM pg_locks WHERE NOT granted"


class Cluster:
    def __init__(self, folder, postgres, redis, moto=None):
        self.postgres, self.redis = postgres, redis
        shared = postgres.new_database() | redis.settings | QUICK_PULSE
        shared |= moto.new_bucket() if moto else {}
        self.site = QuickServer(folder / "site", settings=shared)
        self.site.options = ["--no-workers"]
        self.machine = Server(folder / "worker", settings=shared) if moto else self.site

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self.site)
            if self.machine is not self.site:
                shutil.copytree(self.site.home / "keys", self.machine.home / "keys")
            log = stack.enter_context((self.machine.folder / "worker.log").open("w"))
            self.worker = self.machine.launch("worker", stdout=log, stderr=log)
            stack.callback(self.worker.wait, 30)
            stack.callback(self.worker.terminate)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error):
        self._stack.close()

    @contextmanager
    def workers_paused(self):
        groups = [group_of(self.worker, sign) for sign in ("ingest@", "models@")]
        for group in groups:
            os.killpg(group, signal.SIGSTOP)
        try:
            yield
        finally:
            for group in groups:
                os.killpg(group, signal.SIGCONT)

    @contextmanager
    def model_worker_busy(self):
        """Stops the process that runs its jobs, and leaves the one that fetches messages."""
        fetcher = group_of(self.worker, "models@")

        def runners():
            found = descendants(self.worker).items()
            return [pid for pid, line in found if "models@" in line and pid != fetcher]

        (runner,) = wait_for(runners)
        os.kill(runner, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(runner, signal.SIGCONT)

    @contextmanager
    def blocked_by(self, locking):
        """Runs SQL that takes a lock, which stops a process in mid-transaction. Gives a function
        that waits for that, so that a fault lands at a known point.
        """
        connection = psycopg.connect(self.site.environment["DATABASE_URL"])
        connection.execute(locking)
        try:
            yield lambda: wait_for(lambda: self.site.query(WAITING))
        finally:
            connection.close()
