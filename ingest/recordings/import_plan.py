"""Works out whose each file is and when it began, from a table or from the names alone."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath
from zoneinfo import ZoneInfo

from ingest.models import Recording
from ingest.recordings.file_names import GENERIC_FOLDERS, enrolled_owner
from ingest.recordings.receiving import clean_name
from ingest.recordings.start_times import NoStartTime, StartTime, find_start
from ingest.sensors.formats.bundles import is_hidden, may_hold_readings
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Refusal
from studyapp.models import Participant, Study
from studyapp.participants.enrollment import (
    by_code,
    checked_code,
    code_key,
    enroll,
    with_lost_zeros,
)
from studyapp.tables.reading import read_table
from studyapp.times import DateOrder, order_shown_by

TABLE_NAME = "recordings.csv"
ALIASES = {
    "filename": "file",
    "file_name": "file",
    "path": "file",
    "code": "participant",
    "start": "started_at",
    "started": "started_at",
    "start_time": "started_at",
}
COMPANION_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".md", ".json", ".xml", ".log", ".ini", ".db", ".textgrid"),
    *(".xlsx", ".xls", ".docx", ".pdf", ".png", ".jpg", ".jpeg"),
}


@dataclass
class PlannedFile:
    """A file with its participant's code and start time, or the reason that it has none."""

    name: str
    code: str = ""
    start: StartTime | None = None
    error: str = ""
    lacks_time: bool = False


def is_companion(name: str) -> bool:
    """Say whether a file lies among recordings without being one, as a table or a note does."""
    return is_hidden(name) or PurePosixPath(name).suffix.lower() in COMPANION_SUFFIXES


class ImportPlanner:
    """Plans the files of one import. Only `participant` changes anything."""

    def __init__(
        self,
        study: Study,
        *,
        code: str = "",
        may_enroll: bool = False,
        undated: bool = False,
        date_order: DateOrder | None = None,
    ) -> None:
        self.study = study
        self.code = code
        self.may_enroll = may_enroll
        self.undated = undated
        self.date_order = date_order
        self.known = by_code(study)
        self.enrolled: list[str] = []

    def owner(self, code: str) -> Participant | None:
        """Return the enrolled participant with this code, if any."""
        return self.known.get(code_key(code)) or with_lost_zeros(self.known, code_key(code))

    def from_names(self, names: Iterable[str], folder: str = "") -> list[PlannedFile]:
        """Plan files by their names, which are relative to a folder called `folder`."""
        return [self._from_name(name, folder) for name in map(clean_name, names)]

    def from_table(self, name: str, data: bytes, encoding: str | None = None) -> list[PlannedFile]:
        """Plan the files that a table lists with their participants and start times."""
        required = ["file", "started_at"] if self.code else ["file", "participant", "started_at"]
        plans: dict[object, PlannedFile] = {}
        rows = read_table(name, data, required, ALIASES, encoding)
        self.date_order = self.date_order or order_shown_by(row["started_at"] for row in rows)
        for row in rows:
            file = clean_name(row["file"])
            plan = self._plan(file, row["participant"] or self.code, row["started_at"])
            if not file:
                plan.error = "The file cell is empty."
            elif file in plans and plans[file] != plan:
                plan.error = f"{file}: it is listed above with another participant or time."
            if plan.error:
                plan.error = f"Row {row.number}: {plan.error}"
            plans[row.number if plan.error else file] = plan
        return list(plans.values())

    def participant(self, code: str) -> Participant:
        """Return the participant with this code, and enroll them if they are new."""
        if (owner := self.owner(code)) is None:
            owner = self.known[code_key(code)] = enroll(self.study, code=code)
            self.enrolled.append(code)
        return owner

    def _plan(self, name: str, code: str, started_at: str = "") -> PlannedFile:
        plan = PlannedFile(name, code)
        try:
            plan.start = find_start(
                name,
                self._zone(name, code),
                started_at,
                given_by=Recording.TimeSource.TABLE,
                order=self.date_order,
                undated=self.undated or may_hold_readings(name),
            )
        except Refusal as refusal:
            plan.error = str(refusal)
            plan.lacks_time = isinstance(refusal, NoStartTime)
        return plan

    def _zone(self, name: str, code: str) -> ZoneInfo:
        if not code:
            raise Refusal(
                f"{name}: whose recording is this? Name the participant, "
                "or put the file in a folder named after their code."
            )
        if participant := self.owner(code):
            return participant.zone
        if was_erased(self.study, "code", code_key(code)):
            raise Refusal(f"{name}: {code} had everything erased. Delete your copy.")
        if not self.may_enroll:
            raise Refusal(f"{name}: nobody with the code {code!r} is enrolled.")
        checked_code(code)
        return ZoneInfo(self.study.time_zone)

    def _from_name(self, name: str, folder: str) -> PlannedFile:
        named = enrolled_owner(f"{folder}/{name}".lstrip("/"), self.known.keys())
        named = named or enrolled_owner(name, self.known.keys())
        if self.code and named and code_key(named) != code_key(self.code):
            return PlannedFile(
                name, error=f"{name}: its name says {named}, but {self.code} was chosen."
            )
        if self.code or named:
            return self._plan(name, self.code or named)
        # A guess enrolls someone, so it must be the only folder or prefix that looks like a code.
        *folders, file = name.split("/")
        guesses = [part for part in folders if _could_be_code(part)] or [
            prefix
            for prefix in re.findall(r"^[^_ ]*\d[^_ ]*(?=[_ ])", file)
            if _could_be_code(prefix)
        ]
        if len(set(guesses)) > 1:
            fault = f"which of {' and '.join(guesses)} is the participant? Enroll them first"
            return PlannedFile(
                name, error=f"{name}: {fault}, or import the folder that holds theirs."
            )
        return self._plan(name, guesses[0] if guesses else "")


def _could_be_code(part: str) -> bool:
    """Say whether it is neither a date nor words with spaces, which may be someone's name."""
    is_date = re.match(r"(19|20)\d\d-?\d\d-?\d\d", part)
    return not (is_date or " " in part or part.casefold() in GENERIC_FOLDERS)
