"""Describes the processes that `tussis serve` and `tussis worker` run."""

import os
import sys
from collections.abc import Collection

from django.conf import settings

from studyapp.server.serving.address import Address
from studyapp.server.serving.supervisor import Process

MOST_INGEST_WORKERS = 4
# -P keeps a folder that happens to be called "ingest" in the working directory off the path.
PYTHON = [sys.executable, "-P", "-m"]
CELERY = [*PYTHON, "celery", "--quiet", "--app", "studyapp.celery"]
WORKER = [*CELERY, "worker", "--without-gossip", "--without-mingle", "--without-heartbeat"]


def site_processes(address: Address, listener: int, count: int) -> list[Process]:
    """Return the web server, on the socket with the descriptor `listener`, and the scheduler."""
    hosts = {"TUSSIS_HOSTS": ",".join([*settings.ALLOWED_HOSTS, _own_host(address)])}
    site = [
        *PYTHON,
        "gunicorn",
        "studyapp.wsgi",
        f"--bind=fd://{listener}",
        f"--workers={count}",
        "--threads=8",
        "--preload",
        "--timeout=120",
        "--graceful-timeout=3",
        "--log-level=warning",
        "--logger-class=studyapp.server.serving.web_log.Logger",
        "--no-control-socket",
    ]
    return [
        Process("site", site, _environment() | hosts, descriptors=(listener,)),
        Process("scheduler", [*CELERY, "beat"], _environment()),
    ]


def worker_processes(queues: Collection[str], concurrency: int | None = None) -> list[Process]:
    """Return the Celery workers for these queues. The models' queue gets one of its own."""
    processes = []
    if others := sorted(set(queues) - {"models"}, reverse=True):
        count = concurrency or max(2, min(os.cpu_count() or 1, MOST_INGEST_WORKERS))
        command = [*WORKER, "-n", f"{others[0]}@%h", "-Q", ",".join(others), f"-c{count}"]
        processes.append(Process(f"{others[0]} worker", command, _environment()))
    if "models" in queues:
        count = 1 if others else concurrency or 1
        command = [*WORKER, "-n", "models@%h", "-Q", "models", f"-c{count}"]
        # Apart and last in line for the processor, so that training never holds up a recording.
        processes.append(Process("model worker", command, _environment(), niceness=10))
    return processes


def _environment() -> dict[str, str]:
    return os.environ | {
        "TUSSIS_HOME": str(settings.TUSSIS_HOME),
        # Work is spread over processes; a pool of threads in each would only contend.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONWARNINGS": "ignore:You're running the worker with superuser",
    }


def _own_host(address: Address) -> str:
    # Listening everywhere with no public address given, any of the machine's names is right.
    return "*" if address.is_everywhere and not settings.TUSSIS_URL else address.host
