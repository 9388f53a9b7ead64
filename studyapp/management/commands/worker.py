"""`tussis worker` runs jobs."""

from argparse import ArgumentParser
from typing import Any

from django.db import connections

from studyapp.errors import Refusal
from studyapp.jobs import queueing
from studyapp.management.base import TussisCommand, positive
from studyapp.server.broker_check import certificate_fault
from studyapp.server.serving.processes import worker_processes
from studyapp.server.serving.supervisor import Supervisor
from studyapp.server.storage.key_check import check_shared_key


class Command(TussisCommand):
    help = "Run jobs until Ctrl-C, on this machine or another."

    def add_arguments(self, parser: ArgumentParser) -> None:
        every = ",".join(queueing.queues())
        parser.add_argument("--queues", default=every, help=f"some of {every}")
        parser.add_argument("--processes", type=positive, help="jobs to run at once")

    def handle(self, *, queues: str, processes: int | None, **options: Any) -> None:
        chosen = [name.strip() for name in queues.split(",")]
        known = queueing.queues()
        if unknown := set(chosen) - set(known):
            raise Refusal(f"{min(unknown)!r} is not one of the queues {', '.join(known)}.")
        check_shared_key(is_site=False)
        if fault := certificate_fault():
            raise Refusal(fault)
        connections.close_all()
        with Supervisor(worker_processes(chosen, processes)) as supervisor:
            self.note(f"Working on {', '.join(chosen)}. Ctrl-C stops it.")
            supervisor.watch()
