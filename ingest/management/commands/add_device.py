"""`tussis add_device` adds a device and prints its token."""

from argparse import ArgumentParser
from typing import Any

from ingest.devices.tokens import add_device
from studyapp.management.base import TussisCommand, named_study
from studyapp.participants.enrollment import find_participant


class Command(TussisCommand):
    help = "Add a device to a participant. Prints its upload token."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("participant", help="their code")
        parser.add_argument("--name", default="", help="such as 'Watch 12'")

    def handle(self, *, study: str, participant: str, name: str, **options: Any) -> None:
        self.stdout.write(add_device(find_participant(named_study(study), participant), name))
