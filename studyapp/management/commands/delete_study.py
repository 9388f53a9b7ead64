"""`tussis delete_study` erases a whole study."""

from argparse import ArgumentParser
from typing import Any

from studyapp.erasure.whole_study import request_deletion, unfinished_deletions
from studyapp.errors import Refusal
from studyapp.jobs.queueing import collected
from studyapp.management.base import named_study
from studyapp.management.erasures import ErasingCommand


class Command(ErasingCommand):
    help = (
        "Erase a study with all its participants, audio, labels, models and exports. "
        "Only its name, receipts and audit log stay. Prints a receipt as JSON."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("--yes", action="store_true", help="it cannot be undone")

    def handle(self, *, study: str, **options: Any) -> None:
        # First, so that repeating the command never deletes a new study with the same short name.
        if erasure := unfinished_deletions(study).first():
            self.note(f"Finishing the deletion of {study} that was asked for earlier.")
        else:
            found = named_study(study, even_archived=True)
            if not options["yes"]:
                raise Refusal(
                    f"This erases {found.name} and everything in it, and cannot be undone. "
                    "Add --yes to go on."
                )
            with collected():
                erasure, _ = request_deletion(found, None)
        self.carry_through(erasure)
