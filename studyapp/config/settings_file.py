"""Reads settings.env into the environment, and refuses one that cannot be read whole.

With a setting missed, Tussis would start on a new, empty database, or without secure cookies.
No message quotes a line, since it may hold a password.
"""

import codecs
import difflib
import io
import os
import re
from pathlib import Path

import environ

from studyapp.config.data_folder import HomeError
from studyapp.config.ownership import handing_over

NAME = "settings.env"
# What Notepad and TextEdit make of that name.
MISNAMED = (f"{NAME}.txt", f"{NAME}.rtf")
KNOWN = (
    "AWS_ACCESS_KEY_ID",
    "AWS_DEFAULT_REGION",
    "AWS_SECRET_ACCESS_KEY",
    "DATABASE_URL",
    "EMAIL_FROM",
    "EMAIL_URL",
    "REDIS_URL",
    "TUSSIS_DEBUG",
    "TUSSIS_HOSTS",
    "TUSSIS_IDENTITY_KEY",
    "TUSSIS_IDLE_MINUTES",
    "TUSSIS_LARGEST_UPLOAD_GB",
    "TUSSIS_PULSE_SECONDS",
    "TUSSIS_REQUESTS_A_MINUTE",
    "TUSSIS_RESERVE_MB",
    "TUSSIS_S3_URL",
    "TUSSIS_SECRET_KEY",
    "TUSSIS_URL",
)
# Libraries have variables of their own, so only a name this like one of ours is a slip.
NEAR_MISS = 0.85
ASSIGNMENT = re.compile(r"(?:export )?([A-Za-z_0-9]+)=(.*)")
QUOTES = "'\"\u2018\u201c"


def load_settings_file(home: Path) -> None:
    """Add the variables in the data folder's settings.env, if it has one, to the environment."""
    path = home / NAME
    if not os.path.lexists(path):
        for other in MISNAMED:
            if (home / other).exists():
                raise HomeError(f"{home / other} is not read. Save it as plain text, as {NAME}.")
        return
    lines = [line.lstrip() for line in _text_of(path).splitlines()]
    for number, line in enumerate(lines, 1):
        if line and not line.startswith("#") and (fault := _fault_in(line, home)):
            raise HomeError(f"Line {number} of {path} {fault}")
    environ.Env.read_env(io.StringIO("\n".join(lines)))


def _text_of(path: Path) -> str:
    try:
        if not path.exists():
            raise HomeError(f"{path} is a link that leads nowhere. Mend it, or remove it.")
        if not path.is_file():
            raise HomeError(f"{path} is not a file. Make it one, with a NAME=value on each line.")
        data = path.read_bytes()
    except OSError as error:
        advice = f" Try: {handing_over(path.parent)}" if isinstance(error, PermissionError) else ""
        raise HomeError(f"Cannot read {path}: {error.strerror}.{advice}") from None
    is_utf_16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf_16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise HomeError(f"{path} is not UTF-8 text. Save it again as plain text, in UTF-8.")
    return text


def _fault_in(line: str, home: Path) -> str:
    """Return the end of a sentence that says what is wrong with a line, or nothing."""
    if not (found := ASSIGNMENT.fullmatch(line)):
        return "is not NAME=value, with no space around the =. Mend it, or begin it with #."
    name, value = found.groups()
    if value.startswith(tuple(QUOTES)) and not re.fullmatch(r"""(['"]).*\1""", value):
        return "has a value that does not begin and end with the same straight quote."
    if name == "TUSSIS_HOME":
        is_here = Path(value.strip("'\"").replace("~", str(Path.home()), 1)).resolve() == home
        return "" if is_here else "sets TUSSIS_HOME, which only the environment can do."
    if name not in KNOWN:
        for meant in difflib.get_close_matches(name.upper(), KNOWN, 1, NEAR_MISS):
            return f"names no setting. Did you mean {meant}?"
    return ""
