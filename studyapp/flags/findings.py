"""What a check reports when a participant needs a coordinator's attention."""

from enum import IntEnum
from typing import NamedTuple


class Urgency(IntEnum):
    DESK = 1  # Work for the coordinator, and no call.
    SOON = 2
    TODAY = 3
    HEALTH = 4


class Finding(NamedTuple):
    participant: int
    kind: str
    text: str
    urgency: int
    newest_cause: int = 0
    link: str = ""
