"""`tussis serve` runs the site, the workers and the scheduler."""

from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connections

from studyapp.accounts.invitations import invite_first_administrator
from studyapp.jobs.queueing import queues
from studyapp.management.base import TussisCommand, positive
from studyapp.server.broker_check import certificate_fault
from studyapp.server.serving.address import Address
from studyapp.server.serving.processes import site_processes, worker_processes
from studyapp.server.serving.supervisor import Supervisor
from studyapp.server.storage.key_check import check_shared_key
from studyapp.web.links import absolute, remember_address


class Command(TussisCommand):
    help = "Run the site, the workers and the scheduler until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="HOST:PORT")
        parser.add_argument("--no-workers", action="store_true", help="leave jobs to tussis worker")
        parser.add_argument("--processes", type=positive, default=2, help="of the site")

    def handle(self, *, bind: str, no_workers: bool, processes: int, **options: Any) -> None:
        address = Address.parse(bind)
        check_shared_key(is_site=True)
        if fault := certificate_fault():
            self.note(fault)  # Uploads and answers can go on, as when Redis is away.
        workers = worker_processes([] if no_workers else queues())
        with address.listen() as listener:
            address = Address(address.host, listener.getsockname()[1])
            remember_address(address.url)
            first_link = invite_first_administrator()
            connections.close_all()
            site = site_processes(address, listener.fileno(), processes)
            with Supervisor([*site, *workers]) as supervisor:
                self._announce(address, first_link)
                supervisor.watch()
        self.note("Tussis has stopped.")

    def _announce(self, address: Address, first_link: str | None) -> None:
        self.stdout.write(
            f"Tussis is at {settings.TUSSIS_URL or address.url}/ and keeps its data in"
        )
        self.stdout.write(f"{settings.TUSSIS_HOME}. Ctrl-C stops it.")
        if first_link:
            self.stdout.write("\nOpen this one-time link to create the first administrator:\n")
            self.stdout.write(f"    {absolute(first_link)}\n\n")
        self.stdout.flush()
        if not address.is_loopback and not settings.TUSSIS_URL.startswith("https://"):
            self.note(
                "Other machines can reach this address, and nothing on the way is encrypted. "
                "For real participants, put an HTTPS proxy in front and set TUSSIS_URL."
            )
