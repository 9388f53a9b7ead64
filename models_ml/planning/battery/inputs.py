"""The numbers that a plan starts from. Each is a field of the form and a flag of the command."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from studyapp.errors import Refusal

# For each recorded hour, from docs/performance.md: an MP3, then its FLAC, scores and rows.
UPLOAD_MB, DERIVED_MB = 13.1, 49.9 + 7.2 + 0.1


@dataclass(frozen=True)
class Assumptions:
    """What a plan takes the study to be, where it has no figure of its own."""

    wear_hours: float = 14
    people: float = 16
    days: float = 90
    upload_mb: float = UPLOAD_MB
    rate: float = 10
    bout_size: float = 3
    hourly_sd: float = 70


class Input(NamedTuple):
    """A field of `Profile` or `Assumptions`, with the values that it may take."""

    name: str
    label: str
    least: float
    most: float
    is_whole: bool = False

    def check(self, value: float) -> None:
        """Refuse a value that it may not take."""
        if not self.least <= value <= self.most or (self.is_whole and value % 1):
            kind = "a whole number " if self.is_whole else ""
            raise Refusal(
                f"{self.label} must be {kind}from {self.least:g} to {self.most:,g}, not {value:g}."
            )


DRAINS = [
    one
    for state, words in {
        "idle": "when idle",
        "recording": "when recording",
        "filling": "while a window fills",
        "accepted": "on accepted windows",
    }.items()
    for one in (
        Input(f"{state}_drain", f"Drain {words} (% an hour)", 0.01, 500),
        Input(f"{state}_sd", f"SD of a minute's drain {words}", 0, 50),
    )
]
WAKING = [
    Input("day_sd", "SD from day to day (% of the drain)", 0, 100),
    Input("transition_seconds", "Seconds to wake, or to sleep", 0, 60),
    Input("fill_seconds", "Seconds to fill the first window", 0, 600),
    Input("window_seconds", "Seconds between windows", 0.01, 600),
    Input("accepted_percent", "Windows accepted (%)", 0, 100),
    Input("persistence_seconds", "Seconds that acceptance persists", 0, 3600),
    Input("windows_needed", "Accepted windows before sleep", 1, 100, is_whole=True),
]
OF_STUDY = [
    Input("wear_hours", "Hours worn a day", 0.01, 24),
    Input("people", "Participants", 1, 100_000, is_whole=True),
    Input("days", "Days for each", 1, 3650, is_whole=True),
    Input("upload_mb", "MB uploaded for a recorded hour", 0, 10_000),
    Input("rate", "Coughs an hour", 0.01, 1000),
    Input("bout_size", "Coughs in a bout", 1, 1000),
    Input("hourly_sd", "SD of the rate within a day (% of it)", 0, 300),
]
INPUTS = [*DRAINS, *WAKING, *OF_STUDY]


def given_among(values: Mapping[str, float | None], inputs: list[Input]) -> dict[str, float]:
    """Return the values that were given for these inputs, or refuse one."""
    given = {one: value for one in inputs if (value := values.get(one.name)) is not None}
    for one, value in given.items():
        one.check(value)
    return {one.name: value for one, value in given.items()}
