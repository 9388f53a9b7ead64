"""`tussis add_user` gives a person a role."""

from argparse import ArgumentParser
from typing import Any

from studyapp.accounts.users import add_user
from studyapp.management.base import TussisCommand, named_study
from studyapp.models import Role
from studyapp.web.links import absolute


class Command(TussisCommand):
    help = "Give a person a role. Prints an invitation link, then an API token."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("name", help="the user name, new or existing")
        parser.add_argument(
            "--role", action="append", required=True, choices=Role.values, help="can be repeated"
        )

    def handle(self, *, study: str, name: str, role: list[str], **options: Any) -> None:
        path, token = add_user(named_study(study, even_archived=True), name, role)
        self.stdout.write(absolute(path))
        self.stdout.write(token)
