"""Works out whose each file is and when it began, from a table or from the names alone."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import IO
from zoneinfo import ZoneInfo

from ingest.models import Recording
from ingest.recordings.file_names import GENERIC_FOLDERS, above_beiwe_stream, enrolled_owner
from ingest.recordings.finding_starts import NoStartTime, StartRules, StartTime, find_start
from ingest.recordings.receiving import clean_name
from ingest.sensors.formats.inventory import may_hold_readings
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Refusal, UnknownParticipant
from studyapp.models import Participant, Study
from studyapp.participants.enrollment import (
    by_code,
    checked_code,
    code_key,
    enroll,
    with_lost_zeros,
)
from studyapp.tables.reading import read_table
from studyapp.tables.text import Source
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


@dataclass
class PlannedFile:
    """A file with its participant's code and start time, or the reason that it has none."""

    name: str
    code: str = ""
    start: StartTime | None = None
    error: str = ""
    lacks_time: bool = False
    # Its owner is known and no table gives its start, so what is inside it may yet change that.
    is_open: bool = False
    # The `code` of the refusal that `error` came from, if it came from one.
    error_code: str = ""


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
        rules: StartRules | None = None,
        columns: str = "",
    ) -> None:
        self.study = study
        self.code = code
        self.may_enroll = may_enroll
        self.undated = undated
        self.date_order = date_order
        self.rules = rules or StartRules.of(study)
        self.columns = columns
        self.known = by_code(study)
        self.enrolled: list[str] = []

    @property
    def all_columns(self) -> str:
        return f"{self.study.sensor_columns}\n{self.columns}"

    def owner(self, code: str) -> Participant | None:
        """Return the enrolled participant with this code, if any."""
        return self.known.get(code_key(code)) or with_lost_zeros(self.known, code_key(code))

    def from_names(self, names: Iterable[str], folder: str = "") -> list[PlannedFile]:
        """Plan files by their names, which are relative to a folder called `folder`."""
        return [self._from_name(name, folder) for name in map(clean_name, names)]

    def from_table(self, name: str, data: Source, encoding: str | None = None) -> list[PlannedFile]:
        """Plan the files that a table lists with their participants and start times."""
        required = ["file", "started_at"] if self.code else ["file", "participant", "started_at"]
        plans: dict[object, PlannedFile] = {}
        rows = read_table(name, data, required, ALIASES, encoding)
        self.date_order = self.date_order or order_shown_by(row["started_at"] for row in rows)
        for row in rows:
            file = clean_name(row["file"])
            plan = self._plan(file, row["participant"] or self.code, row["started_at"])
            if not file:
                plan = PlannedFile(file, plan.code, error="The file cell is empty.")
            elif file in plans and plans[file] != plan:
                fault = f"{file}: it is listed above with another participant or time."
                plan = PlannedFile(file, plan.code, error=fault)
            if plan.error:
                plan.error = f"Row {row.number}: {plan.error}"
            plans[row.number if plan.error else file] = plan
        return list(plans.values())

    def look_inside(self, plan: PlannedFile, file: IO[bytes], phone: str = "") -> None:
        """Settle a plan's start with what the file itself says. `phone` is Beiwe's word."""
        if plan.is_open and not may_hold_readings(plan.name):
            row = re.match(r"Row \d+: ", plan.error)
            settled = self._plan(plan.name, plan.code, file=file, phone=phone)
            plan.start, plan.lacks_time = settled.start, settled.lacks_time
            plan.error_code = settled.error_code
            plan.error = settled.error and (row[0] if row else "") + settled.error

    def participant(self, code: str) -> Participant:
        """Return the participant with this code, and enroll them if they are new."""
        if (owner := self.owner(code)) is None:
            owner = self.known[code_key(code)] = enroll(self.study, code=code)
            self.enrolled.append(code)
        return owner

    def _plan(
        self,
        name: str,
        code: str,
        started_at: str = "",
        file: IO[bytes] | None = None,
        phone: str = "",
    ) -> PlannedFile:
        plan = PlannedFile(name, code)
        try:
            zone = self._zone(name, code)
            plan.is_open = not started_at
            plan.start = find_start(
                name,
                zone,
                started_at,
                given_by=Recording.TimeSource.TABLE,
                order=self.date_order,
                undated=self.undated or may_hold_readings(name),
                rules=replace(self.rules, phone=phone),
                file=file,
            )
        except Refusal as refusal:
            plan.error, plan.error_code = str(refusal), refusal.code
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
        checked_code(code)
        if not self.may_enroll:
            raise UnknownParticipant(f"{name}: nobody with the code {code!r} is enrolled.")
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
        folders = above_beiwe_stream(folders)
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
