"""Works out what the columns of a sensor table mean."""

import re
from pathlib import PurePosixPath

MOTION = ("accelerometer", "gyroscope")
SENSORS = (*MOTION, "heart_rate", "battery")
GRAVITY = 9.80665
# In order of preference.
CLOCKS = ("timestamp", "time", "datetime", "date_time", "unix_time", "epoch", "utc_time", "t")
_CLOCK = re.compile(rf"({'|'.join(CLOCKS)})(?:_(s|ms|us|ns|utc))?")
_NAMED = {
    "gyroscope": r"gyro|(?<![a-z])gyr(?![a-z])",
    "accelerometer": r"accel|(?<![a-z])acc(?![a-z])",
    "heart_rate": r"heart|pulse|(?<![a-z])hr(?![a-z])",
    "battery": r"batter|power_state",
    "several": r"motion|sensor|(?<![a-z])imu(?![a-z])",
}
_AXIS = re.compile(
    r"(?:(?P<a>(?:linear_|total_)?acc(?:el(?:eration|erometer)?)?|a)|(?P<g>gyr(?:o(?:scope)?)?|g))?"
    r"_?(?P<axis>[xyz])(?:_(?P<unit>g|mg|m_s_?2|m_s²|rad_s|deg_s|dps|s))?"
)
_SINGLE = {
    "heart_rate": r"(heart_?rate|hr|pulse)(_bpm)?|bpm",
    "battery": r"battery(_?level)?(_percent|_pct)?",
}
# To m/s² and rad/s. A heading with "°/s" is left with only its s.
SCALES = {"g": GRAVITY, "mg": GRAVITY / 1000} | dict.fromkeys(("deg_s", "dps", "s"), 0.017453293)


def kind_in(name: str) -> str:
    """Return the sensor that a file, or else its folder, is named after."""
    for part in reversed(PurePosixPath(name.casefold()).parts[-2:]):
        for sensor, pattern in _NAMED.items():
            if re.search(pattern, part):
                return sensor
    return ""


def meanings(name: str, keys: list[str]) -> list[str]:
    """Return each column's meaning, as "WHAT AXIS UNIT" or "", or [] if it is no sensor table."""
    clocks = filter(None, map(_CLOCK.fullmatch, keys))
    clock = min(clocks, key=lambda match: CLOCKS.index(match[1]), default=None)
    found = [_meaning(key, kind_in(name)) for key in keys]
    if "seconds_elapsed" in keys:  # Sensor Logger, whose units need no guessing.
        found = [
            f"{one}si" if one.startswith("accel") and one.endswith(" ") else one for one in found
        ]
    if clock:
        in_utc = clock[1] == "utc_time"
        found[keys.index(clock[0])] = f"time value {'utc' if in_utc else clock[2] or ''}"
    return found if clock and sum(map(bool, found)) > 1 else []


def _meaning(key: str, named: str) -> str:
    if axis := _AXIS.fullmatch(key):
        sensor = named
        if axis["a"]:
            sensor = "accelerometer"
        elif axis["g"]:
            sensor = "gyroscope"
        if sensor not in MOTION and axis["unit"]:
            sensor = "accelerometer" if axis["unit"][0] in "gm" else "gyroscope"
        return f"{sensor if sensor in MOTION else 'unknown'} {axis['axis']} {axis['unit'] or ''}"
    for sensor, pattern in _SINGLE.items():
        if re.fullmatch(pattern, key) or (sensor == named and key in ("value", "level", "percent")):
            return f"{sensor} value {'percent' if key.endswith(('percent', 'pct')) else ''}"
    return ""
