"""`tussis erase` erases a participant's data."""

from argparse import ArgumentParser
from typing import Any

from studyapp.erasure.erasing import request_erasure
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Refusal
from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import named_study
from studyapp.management.erasures import ErasingCommand
from studyapp.models import Erasure, Study
from studyapp.participants.enrollment import by_code, code_key, find_participant
from studyapp.times import parse_time


class Command(ErasingCommand):
    help = "Erase a participant and all their data, or one period of it. Prints a receipt as JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument("participant", help="their code")
        parser.add_argument("--yes", action="store_true", help="it cannot be undone")
        parser.add_argument("--period", nargs=2, metavar=("FROM", "UNTIL"), help="two times")

    def handle(self, *, study: str, participant: str, **options: Any) -> None:
        within, code = named_study(study, even_archived=True), code_key(participant)
        is_gone = code not in by_code(within) and was_erased(within, "code", code)
        if is_gone and self._resume(within):
            return
        found = find_participant(within, participant)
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
            self.note(f"{within.sound.reword(failed.title)}: {failed.error}")
        self.carry_through(erasure)

    def _resume(self, study: Study) -> bool:
        """Finish the erasures that were cut short after their participant's row had gone.

        Nothing says any more whose each was. Returns whether there were any.
        """
        erasures = list(
            study.erasures.filter(done_at=None, participant=None, scope=Erasure.Scope.EVERYTHING)
        )
        for erasure in erasures:
            self.carry_through(erasure)
        return bool(erasures)
