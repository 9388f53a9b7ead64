"""`tussis reset_password` prints a link for a new password."""

from argparse import ArgumentParser
from typing import Any

from studyapp.accounts.password_resets import issue_reset
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand
from studyapp.models import User
from studyapp.web.links import absolute


class Command(TussisCommand):
    help = "Print a link with which a person chooses a new password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="their user name")
        parser.add_argument(
            "--two-step", action="store_true", help="also turn two-step sign-in off: a lost phone"
        )

    def handle(self, *, name: str, two_step: bool, **options: Any) -> None:
        user = User.objects.filter(username__iexact=name).first()
        if user is None:
            raise Refusal(f"Nobody has the user name {name}.")
        self.stdout.write(absolute(issue_reset(user, None, two_step_too=two_step)))
