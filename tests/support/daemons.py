"""PostgreSQL, Redis and a stand-in for S3, each on a free loopback port of its own."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from tests.support.certificates import write_certificates


def wait_for(condition, seconds=120, explain=str):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting {explain()}"
        time.sleep(0.1)
    return value


def program(name, package):
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    found = shutil.which(name) or (debian and debian[-1])
    return found or pytest.skip(f"They need your system's {package} package.")


class Daemon:
    user = None
    halt = signal.SIGKILL

    def __enter__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.folder = Path(tempfile.mkdtemp(prefix="tussis-daemon-"))
        self.prepare()
        self.start()
        return self

    def __exit__(self, *error):
        self.crash()
        shutil.rmtree(self.folder)

    def prepare(self):
        pass

    def start(self):
        with (log := self.folder / "log").open("a") as file:
            self.process = subprocess.Popen(
                list(map(str, self.command())),
                stdout=file,
                stderr=file,
                cwd=self.folder,
                user=self.user,
            )
        wait_for(lambda: self.process.poll() is not None or self.is_ready())
        assert self.process.poll() is None, log.read_text()

    def crash(self):
        self.process.send_signal(self.halt)
        self.process.wait()

    def is_ready(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Postgres(Daemon):
    user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
    halt = signal.SIGQUIT  # With no checkpoint, so that it must recover from its log.

    def __init__(self, *, fsync=False):
        self.fsync, self.databases = fsync, 0

    def prepare(self):
        initdb = program("initdb", "postgresql")
        if self.user:
            shutil.chown(self.folder, self.user)
        options = ["-U", "tussis", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"]
        subprocess.run(
            [initdb, *options, "data"],
            cwd=self.folder,
            user=self.user,
            check=True,
            capture_output=True,
        )

    def command(self):
        where = ["-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        return [program("postgres", "postgresql"), *where, *["-F"] * (not self.fsync)]

    def url(self, name="postgres"):
        return f"postgres://tussis@127.0.0.1:{self.port}/{name}"

    def is_ready(self):
        import psycopg

        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True

    def new_database(self):
        import psycopg

        self.databases += 1
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE site{self.databases}")
        return {"DATABASE_URL": self.url(f"site{self.databases}")}


class Redis(Daemon):
    def command(self):
        where = ["--bind", "127.0.0.1", "--port", self.port]
        return [program("redis-server", "redis-server"), *where, "--save", ""]

    @property
    def settings(self):
        return {"REDIS_URL": f"redis://127.0.0.1:{self.port}/0"}


class TlsRedis(Redis):
    """Its certificate is for 127.0.0.1 alone, from the authority in ca.pem."""

    def prepare(self):
        write_certificates(self.folder)

    def command(self):
        files = ["--tls-cert-file", "server.pem", "--tls-key-file", "server.key"]
        tls = ["--port", 0, "--tls-port", self.port, "--tls-auth-clients", "no", *files]
        return [*super().command(), *tls]


class Moto(Daemon):
    buckets = 0

    def command(self):
        return [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", self.port]

    def new_bucket(self):
        import requests

        self.buckets += 1
        bucket = f"http://127.0.0.1:{self.port}/bucket{self.buckets}"
        signed = {
            "Authorization": "AWS4-HMAC-SHA256 Credential=k/20260101/us-east-1/s3/aws4_request"
        }
        requests.put(bucket, headers=signed, timeout=60).raise_for_status()
        keys = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test"}
        return {"TUSSIS_S3_URL": f"{bucket}/lab"} | keys
