"""What a check reports when a participant needs a coordinator's attention."""

from datetime import datetime
from enum import IntEnum
from typing import NamedTuple


class Urgency(IntEnum):
    """How soon a flag needs action. Higher is sooner."""

    DESK = 1  # Work for the coordinator, and no call.
    SOON = 2
    TODAY = 3
    HEALTH = 4


class Finding(NamedTuple):
    """A reason to flag a participant. It is stored as a `ParticipantFlag`."""

    participant: int
    kind: str
    text: str
    urgency: int
    newest_cause: int = 0
    link: str = ""
    # When the reason arose, if that is known. A flag's age then does not depend on who looked when.
    since: datetime | None = None
