"""`tussis participant_link` prints a participant's private link."""

from argparse import ArgumentParser
from typing import Any

from studyapp.management.base import TussisCommand, named_study
from studyapp.participants.enrollment import find_participant
from studyapp.participants.private_link import issue_link


class Command(TussisCommand):
    help = "Print a new private link to a participant's own page. Any earlier one stops working."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("participant", help="their code")

    def handle(self, *, study: str, participant: str, **options: Any) -> None:
        self.stdout.write(
            issue_link(find_participant(named_study(study, even_archived=True), participant), None)
        )
