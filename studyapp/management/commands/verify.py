"""`tussis verify` checks the stored files."""

from typing import Any

from django.conf import settings

from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, progress_bar
from studyapp.models import Study
from studyapp.server.verification import faults


class Command(TussisCommand):
    help = "List stored files that are missing, changed, or known to no row of the database."

    def handle(self, **options: Any) -> None:
        if not Study.objects.exists():
            raise Refusal(
                f"There is no study in {settings.TUSSIS_HOME} to check. Check TUSSIS_HOME."
            )
        with progress_bar("Checking") as show:
            found = faults(show)
        for fault, key in found:
            self.stdout.write(f"{fault} {key}")
        if found:
            raise Refusal(f"Faults found: {len(found)}.")
        self.stdout.write("Every file is as it should be.")
