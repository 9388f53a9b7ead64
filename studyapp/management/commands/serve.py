from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connections

from studyapp.links import absolute, remember_address
from studyapp.management.base import TussisCommand
from studyapp.people.invitations import invite_first_administrator
from studyapp.serving.address import Address
from studyapp.serving.processes import site_processes
from studyapp.serving.supervisor import Supervisor


class Command(TussisCommand):
    help = "Run the site, the workers and the scheduler until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="HOST:PORT")

    def handle(self, *, bind: str, **options: Any) -> None:
        address = Address.parse(bind)
        with address.listen() as listener:
            address = Address(address.host, listener.getsockname()[1])
            remember_address(address.url)
            first_link = invite_first_administrator()
            connections.close_all()
            with Supervisor(site_processes(address, listener.fileno())) as supervisor:
                self._announce(address, first_link)
                supervisor.watch()
        self.note("Tussis has stopped.")

    def _announce(self, address: Address, first_link: str | None) -> None:
        self.stdout.write(f"Tussis is at {absolute('/')} and keeps its data in")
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
