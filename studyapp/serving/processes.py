"""What `tussis serve` runs."""

import os
import sys

from django.conf import settings

from studyapp.serving.address import Address
from studyapp.serving.supervisor import Process

MOST_INGEST_WORKERS = 4


def site_processes(address: Address, listener: int) -> list[Process]:
    environment = os.environ | {
        "TUSSIS_HOME": str(settings.TUSSIS_HOME),
        "TUSSIS_HOSTS": ",".join([*settings.ALLOWED_HOSTS, _own_host(address)]),
        # Work is spread over processes; a pool of threads in each would only contend.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONWARNINGS": "ignore:You're running the worker with superuser",
    }
    # -P keeps a folder that happens to be called "ingest" in the working directory off the path.
    python = [sys.executable, "-P", "-m"]
    celery = [*python, "celery", "--quiet", "--app", "studyapp.celery"]
    worker = [*celery, "worker", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    ingest_workers = max(2, min(os.cpu_count() or 1, MOST_INGEST_WORKERS))
    site = [
        *python,
        "gunicorn",
        "studyapp.wsgi",
        f"--bind=fd://{listener}",
        "--workers=2",
        "--threads=8",
        "--preload",
        "--timeout=120",
        "--graceful-timeout=3",
        "--log-level=warning",
        "--no-control-socket",
    ]
    ingest = [*worker, "-n", "ingest@%h", "-Q", "ingest,exports", f"-c{ingest_workers}"]
    models = [*worker, "-n", "models@%h", "-Q", "models", "-c1"]
    return [
        Process("site", site, environment, descriptors=(listener,)),
        Process("ingest worker", ingest, environment),
        # Apart and last in line for the processor, so that training never holds up a recording.
        Process("model worker", models, environment, niceness=10),
        Process("scheduler", [*celery, "beat"], environment),
    ]


def _own_host(address: Address) -> str:
    # Listening everywhere with no public address given, any of the machine's names is right.
    return "*" if address.is_everywhere and not settings.TUSSIS_URL else address.host
