"""What Sensor Logger's tables and recordings are, by its own documentation."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath

from ingest.sensors.formats.readings import Stream
from ingest.sensors.formats.units import with_gravity

_LOGGED = re.compile(
    r"(Watch)?(Accelerometer|TotalAcceleration|Gravity|Gyroscope|HeartRate|Battery)(Uncalibrated)?"
    r"|WristMotion|Headphone",
    re.IGNORECASE,
)


def is_logged(member: str) -> bool:
    """Say whether it is one of the app's tables of a sensor that Tussis keeps."""
    stem, dot, ending = member.partition(".")
    return dot + ending in (".csv", ".csv.gz") and bool(_LOGGED.fullmatch(stem))


def is_microphone(member: str) -> bool:
    """Say whether it is a microphone's audio, or its table of loudness."""
    return "microphone" in PurePosixPath(member).name.casefold()


def place_of(member: str) -> str:
    """Return "watch" or "headphones" for their tables and recordings, and "" for the phone's."""
    name = PurePosixPath(member).name
    if re.match(r"Watch[A-Z]|WristMotion", name):
        return "watch"
    return "headphones" if name.startswith("Headphone") else ""


def has_apples_signs(member: str, settings: dict[str, str]) -> bool:
    """Say whether a table's acceleration has the opposite signs to Android's."""
    is_apples = settings.get("platform", "").lower() == "ios" or "WristMotion" in member
    return is_apples and settings.get("standardisation", "").lower() != "true"


def stand_ins_for(member: str) -> list[str]:
    """Return the tables that hold the same readings as this one, and more."""
    watch = "Watch" if member.startswith("Watch") else ""
    better = []
    if "Uncalibrated" in member:
        better.append(member.replace("Uncalibrated", ""))
    if re.match(r"(Watch)?(Accelerometer|Gravity)", member):
        better.append(f"{watch}TotalAcceleration.csv")
    return better


def with_gravity_added(streams: list[Stream]) -> Iterator[Stream]:
    """Yield the streams, with each device's table of gravity added to its acceleration."""
    gravities = {stream.place: stream for stream in streams if stream.sensor == "gravity"}
    for stream in streams:
        if stream.has_gravity is False and (gravity := gravities.get(stream.place)):
            yield with_gravity(stream, gravity) or stream
        elif stream.sensor != "gravity":
            yield stream
