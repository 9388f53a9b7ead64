"""`tussis erase` erases a participant's data."""

import json
from argparse import ArgumentParser
from typing import Any

from studyapp.erasure.erasing import request_erasure
from studyapp.errors import Refusal
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand, named_study
from studyapp.participants.enrollment import find_participant
from studyapp.times import parse_time


class Command(TussisCommand):
    help = "Erase a participant and all their data, or one period of it. Prints a receipt as JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("participant", help="their code")
        parser.add_argument("--yes", action="store_true", help="it cannot be undone")
        parser.add_argument("--period", nargs=2, metavar=("FROM", "UNTIL"), help="two times")

    def handle(self, *, study: str, participant: str, **options: Any) -> None:
        found = find_participant(named_study(study), participant)
        period = None
        if options["period"]:
            since, until = (parse_time(text, found.zone) for text in options["period"])
            period = since, until
        if not options["yes"]:
            raise Refusal("This cannot be undone. Add --yes to go on.")
        with finishing() as jobs:
            erasure, job = request_erasure(found, "a command", period=period)
        raise_if_failed([job])
        for failed in (later for later in jobs if later.state == "failed"):
            self.note(f"{failed.title}: {failed.error}")
        erasure.refresh_from_db()
        receipt = {"receipt": erasure.number, "scope": erasure.scope, "erased": erasure.counts}
        self.stdout.write(json.dumps(receipt))
