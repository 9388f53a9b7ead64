"""Works out what the columns of a sensor table mean."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from studyapp.errors import Refusal
from studyapp.tables.reading import column_key

MOTION = ("accelerometer", "gyroscope")
# These are read many times a second.
FAST = (*MOTION, "piezo")
SENSORS = (*FAST, "heart_rate", "battery")
# Acceleration without gravity, and gravity alone. Each ends up in the accelerometer, or unused.
HALVES = ("linear", "gravity")
GRAVITY = 9.80665
WANTED = (
    "a column headed time, and either accel_x, accel_y and accel_z, or gyro_x, gyro_y and gyro_z, "
    "or heart_rate, or battery, or piezo"
)
HOW_TO_MAP = "Say what its columns mean in the study's settings for sensor columns"
# In order of preference.
CLOCKS = (
    *("timestamp", "time", "datetime", "date_time", "unix_time", "epoch", "utc_time"),
    *("time_stamp", "phone_timestamp", "t"),
)
TIME_UNITS = {
    "s": "s sec secs seconds",
    "ms": "ms msec millis milliseconds",
    "us": "us μs usec micros microseconds",
    "ns": "ns nsec nanos nanoseconds",
    "min": "min minutes",
    "days": "days",
    "utc": "utc gmt",
    "dmy": "dmy",
    "mdy": "mdy",
}
_TIME_UNIT = {word: unit for unit, words in TIME_UNITS.items() for word in words.split()}
# A unit can follow directly, as in timeMs, but the s of "timestamps" is a plural.
_CLOCK = re.compile(rf"({'|'.join(CLOCKS)})(?:(?:_|(?!s$))({'|'.join(_TIME_UNIT)}))?")
_NAMED = {
    "other": r"magnet|orientation|compass|quaternion|rotation.?vector|location|gps",
    "gyroscope": r"gyro|(?<![a-z])gyr(?![a-z])",
    "linear": r"(linear|user).?acc|acc.*(without.?g|no.?grav)",
    "accelerometer": r"accel|(?<![a-z])acc(?![a-z])",
    "gravity": r"gravity",
    "heart_rate": r"heart|pulse|(?<![a-z])hr(?![a-z])",
    "battery": r"batter|power_state",
    "several": r"motion|sensor|(?<![a-z])imu(?![a-z])",
}
_ACCELERATION = r"acc(?:el(?:eration|erometer)?)?"
_AXIS = re.compile(
    rf"(?:(?P<linear>(?:linear|lin|user)_?{_ACCELERATION})|(?P<gravity>grav(?:ity)?)"
    rf"|(?P<accelerometer>(?:total_?)?{_ACCELERATION}|a)"
    r"|(?P<gyroscope>gyr(?:o(?:scope)?)?|g|rotation_?rate|angular_?velocity))?"
    r"_?(?P<axis>[xyz])(?:_(?P<unit>g|mg|m_s_?2|m_s²|ms_?2|rad_s|deg_s|dps|mdps|s)(?:ec)?)?"
)
_PIEZO = r"piezo(?:_?electric)?"
_PIEZO_WORDS = (
    r"(?:signal|value|reading|output|raw|adc|counts?|voltage|(?:milli)?volts?|[muμ]?v|a_?u)"
)
# In a file that is named after a piezo sensor, and holds no other.
_BARE_PIEZO = re.compile(rf"(?:{_PIEZO_WORDS}|amplitude)(?:_?{_PIEZO_WORDS})*")
_SINGLE = {
    "heart_rate": r"(heart_?rate|hr|pulse)(_bpm)?|bpm",
    "battery": r"battery(_?level)?(_percent|_pct)?",
    "piezo": rf"(throat_?)?{_PIEZO}(_?sensor)?(_?{_PIEZO_WORDS})*",
}
_REDUNDANT = re.compile(
    r"seconds_elapsed|accuracy|absolute.*|sensor_timestamp.*|batterystate|low.*mode"
)
# Columns that tell whose a row is, or which device or sensor it came from.
_GROUPS = {
    "person": r"(participant|subject|patient|user|person)(_?(full_?)?(id|code|no|num|number|name))?"
    r"|study_?id|code|pid",
    "source": r"(device|sensor|watch|imu)(_?(id|name|type|serial|location))?|wrist|side|placement",
    # These may as well number the rows, or say what someone was doing.
    "label": r"id|record_?id|type",
}
# To m/s² and rad/s. A heading with "°/s" is left with only its s.
DEGREE = 0.017453293
SCALES = {"g": GRAVITY, "mg": GRAVITY / 1000, "mdps": DEGREE / 1000} | dict.fromkeys(
    ("deg_s", "dps", "s"), DEGREE
)


def kind_in(name: str) -> str:
    """Return the sensor that a file, or else its folder, is named after."""
    named = _named_after(name) or ("piezo" if _mentions_piezo(name) else "")
    return {"linear": "accelerometer", "gravity": "", "other": ""}.get(named, named)


def is_of_another_kind(name: str) -> bool:
    """Say whether a file is named after a sensor that Tussis does not keep."""
    return _named_after(name) == "other"


def meanings(name: str, keys: list[str]) -> list[str]:
    """Return each column's meaning, as "WHAT AXIS UNIT" or "", or [] if it is no sensor table."""
    clocks = filter(None, map(_CLOCK.fullmatch, keys))
    clock = min(clocks, key=lambda match: CLOCKS.index(match[1]), default=None)
    named = _named_after(name)
    found = [_meaning(key, named) for key in keys]
    if "seconds_elapsed" in keys:
        found = [_as_sensor_logger(key, one) for key, one in zip(keys, found, strict=True)]
    if not any(found) and _mentions_piezo(name):
        found = ["piezo value " if _BARE_PIEZO.fullmatch(key) else "" for key in keys]
    # In a table of acceleration alone, gx may as well be that in g.
    is_unclear = named == "accelerometer" and all(
        re.fullmatch("g_?[xyz]", key) for key, one in zip(keys, found, strict=True) if one
    )
    if clock is None or is_unclear or not any(found):
        return []
    found[keys.index(clock[0])] = clock_meaning(clock[0])
    if "date" in keys:
        found[keys.index("date")] = "date value "
    return [
        one
        or next((f"{group} {at} " for group in _GROUPS if re.fullmatch(_GROUPS[group], key)), "")
        for at, (key, one) in enumerate(zip(keys, found, strict=True))
    ]


def clock_meaning(key: str) -> str:
    """Return "time value UNIT" if this is the key of a column of times, or else ""."""
    if clock := _CLOCK.fullmatch(key):
        return f"time value {'utc' if clock[1] == 'utc_time' else _TIME_UNIT.get(clock[2], '')}"
    return ""


def is_redundant(heading: str) -> bool:
    """Say whether a column that is not read only repeats, or describes, those that are."""
    key = column_key(heading)
    return bool(_CLOCK.fullmatch(key) or _REDUNDANT.fullmatch(key)) or not key


def read_mapping(text: str) -> dict[str, str]:
    """Read lines such as `Ax = accel_x (g)` or `column 2 = time`, as keys of headings."""
    mapping = {}
    for line in filter(str.strip, re.split(r"[\n;]", text)):
        theirs, _, ours = map(column_key, line.rpartition("="))
        theirs = f"column_{theirs}" if theirs.isdecimal() else theirs
        is_known = (
            _CLOCK.fullmatch(ours)
            or _meaning(ours, "")
            or ours in ("date", "participant", "ignore")
        )
        if not theirs or not is_known:
            raise Refusal(
                f"{line.strip()!r} does not say what a column means. Write it like "
                "Ax = accel_x (g), or column 1 = time (ms). A column can be time, date, "
                "accel_x to accel_z, gyro_x to gyro_z, heart_rate, battery, piezo, participant "
                "or ignore."
            )
        mapping[theirs] = ours
    return mapping


def mapped(keys: list[str], mapping: Mapping[str, str]) -> list[str]:
    """Return the keys of a header, with a study's own headings replaced."""
    chosen = {mapping[key] for key in keys if key in mapping}
    # A column that the study chose for the time wins over one that is only called that.
    has_clock = any(map(_CLOCK.fullmatch, chosen))
    return [
        mapping.get(key, "" if key in chosen or (has_clock and _CLOCK.fullmatch(key)) else key)
        for key in keys
    ]


def by_position(keys: list[str], mapping: Mapping[str, str]) -> list[str]:
    """Return the keys for a table with no header, if this line looks like its first row."""
    named = [mapping.get(f"column_{number}", "") for number in range(1, len(keys) + 1)]
    wanted = sum(bool(re.fullmatch(r"column_\d+", theirs)) for theirs in mapping)
    is_data = all(
        re.match(r"\d", key) or ours in ("", "ignore", "participant")
        for key, ours in zip(keys, named, strict=True)
    )
    return named if is_data and sum(map(bool, named)) == wanted else []


def _named_after(name: str) -> str:
    for part in reversed(PurePosixPath(name.casefold()).parts[-2:]):
        for sensor, pattern in _NAMED.items():
            if re.search(pattern, part):
                return sensor
    return ""


def _mentions_piezo(name: str) -> bool:
    return any("piezo" in part for part in PurePosixPath(name.casefold()).parts[-2:])


def _meaning(key: str, named: str) -> str:
    if axis := _AXIS.fullmatch(key):
        sensor = next((one for one in (*MOTION, *HALVES) if axis[one]), named)
        if sensor == "other":
            return ""
        if sensor == "accelerometer" and named == "linear":
            sensor = "linear"
        if sensor not in (*MOTION, *HALVES):
            sensor = "unknown"
            if axis["unit"]:
                is_rotation = axis["unit"] in ("rad_s", "deg_s", "dps", "mdps", "s")
                sensor = "gyroscope" if is_rotation else "accelerometer"
        return f"{sensor} {axis['axis']} {axis['unit'] or ''}"
    for sensor, pattern in _SINGLE.items():
        if re.fullmatch(pattern, key) or (sensor == named and key in ("value", "level", "percent")):
            return f"{sensor} value {'percent' if key.endswith(('percent', 'pct')) else ''}"
    return ""


def _as_sensor_logger(key: str, meaning: str) -> str:
    """Add the units that Sensor Logger documents. Those of Apple's wrist motion vary."""
    if re.fullmatch("rotation[xyz]", key):
        return f"gyroscope {key[-1]} rad_s"
    if re.fullmatch("acceleration[xyz]", key):
        return f"linear {key[-1]} "
    is_bare = key in ("x", "y", "z") or meaning.startswith("gyroscope")
    return f"{meaning}si" if is_bare and meaning.endswith(" ") else meaning
