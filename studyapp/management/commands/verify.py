"""`tussis verify` checks the stored files."""

from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, progress_bar
from studyapp.models import Study
from studyapp.server.leftovers import remove_leftovers
from studyapp.server.verification import faults, leftover_faults


class Command(TussisCommand):
    help = (
        "List stored files that are missing, changed, or known to no row of the database, and a "
        "bucket's old versions, delete markers and unfinished uploads."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--remove-leftovers",
            action="store_true",
            help="delete those old versions, markers and unfinished uploads, for good",
        )

    def handle(self, **options: Any) -> None:
        if not Study.with_deleted.exists():
            raise Refusal(
                f"There is no study in {settings.TUSSIS_HOME} to check. Check TUSSIS_HOME."
            )
        with progress_bar("Checking") as show:
            found = faults(show)
        self._list(found)
        try:
            if options["remove_leftovers"]:
                remove_leftovers()
            leftovers = leftover_faults()
        except PermissionError as error:
            raise Refusal(f"Deleted files may be left in the bucket. {error}") from None
        self._list(leftovers)
        if leftovers:
            self.note(
                "tussis verify --remove-leftovers deletes old versions, delete markers and "
                "unfinished uploads. A large file that is being stored now is listed too."
            )
        if found or leftovers:
            raise Refusal(f"Faults found: {len(found) + len(leftovers)}.")
        self.stdout.write("Every file is as it should be.")

    def _list(self, found: list[tuple[str, str]]) -> None:
        for fault, key in found:
            self.stdout.write(f"{fault} {key}")
