"""Finds when the audio in a ZIP began, from what the app wrote beside it."""

from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import PurePosixPath

from ingest.sensors.formats.archives import DAMAGED, Bundle, is_one_capture
from ingest.sensors.formats.readings import moment_of
from ingest.sensors.formats.sensor_logger import is_logged, place_of
from studyapp.errors import Refusal
from studyapp.tables.reading import read_table, stream_table

UNREADABLE = (Refusal, KeyError, ValueError, OverflowError, StopIteration, *DAMAGED)
# In microseconds. Loudness is logged several times a second while a microphone is on.
LATE_START, PAUSE = 2 * 10**6, 5 * 10**6


def logger_settings(bundle: Bundle) -> dict[str, str]:
    """Return Sensor Logger's Metadata.csv, or nothing for any other ZIP."""
    if "Metadata.csv" not in bundle.members or not is_one_capture(bundle.members):
        return {}
    with bundle.open("Metadata.csv") as file:
        rows = read_table("Metadata.csv", file, ["platform"])
    if not rows:
        raise Refusal("Metadata.csv has a header and nothing else.")
    return rows[0].cells


def audio_start(bundle: Bundle, member: str = "Microphone") -> datetime | None:
    """Return when Sensor Logger says that some audio began, if it does."""
    with suppress(*UNREADABLE):
        began = _recording_start(bundle, member)
        with suppress(*UNREADABLE):
            # A watch has to be told to start, and may join in much later.
            heard = _first_time(bundle, _loudness_of(member))[0]
            began = heard if place_of(member) and heard - began > LATE_START else began
        return moment_of(began)
    return None


def pause_in(bundle: Bundle, member: str) -> str:
    """Return a warning if Sensor Logger was paused, since its audio then closes the gap."""
    name = _loudness_of(member)
    with suppress(*UNREADABLE), bundle.open(name) as file:
        times = (int(row["time"]) // 1000 for row in stream_table(name, file, ["time", "dbfs"]))
        for before, after in pairwise(times):
            if after - before > PAUSE:
                return (
                    f"The app logged no loudness for {(after - before) / 1e6:.0f} s from "
                    f"{moment_of(before):%H:%M:%S} UTC. If it was paused, later sounds are that "
                    "much early."
                )
    return ""


def _loudness_of(member: str) -> str:
    return f"{PurePosixPath(member).stem}.csv"


def _recording_start(bundle: Bundle, member: str) -> int:
    settings = logger_settings(bundle)
    with suppress(KeyError, ValueError):
        return int(settings["recording_epoch_time"]) * 1000
    # Older versions give only a local time, but each reading says how long after the start it is.
    for name in (_loudness_of(member), *filter(is_logged, bundle.members)) if settings else ():
        with suppress(*UNREADABLE):
            time, elapsed = _first_time(bundle, name)
            return time - elapsed
    raise Refusal("Nothing in it says when it began.")


def _first_time(bundle: Bundle, name: str) -> tuple[int, int]:
    """Return the microseconds of a table's first reading: since 1970, and since the start."""
    with bundle.open(name) as file:
        head = file.read(2**12)
    whole_lines = head if len(head) < 2**12 else head.rpartition(b"\n")[0]
    row = next(stream_table(name, whole_lines, ["time", "seconds_elapsed"]))
    return int(row["time"]) // 1000, round(row.decimal("seconds_elapsed") * 1e6)
