"""A study's own patterns for the time in a file's name, written as for strftime."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from studyapp.errors import Refusal
from studyapp.file_times.zones import AFTERNOON, MORNING
from studyapp.times import EPOCH

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CODES = {
    "Y": r"\d{4}",
    "y": r"\d\d",
    "m": r"\d\d",
    "b": f"(?:{'|'.join(MONTHS)})[a-z]{{0,6}}",
    "d": r"\d\d",
    "j": r"\d{3}",
    "H": r"\d\d",
    "I": r"\d\d",
    "M": r"\d\d",
    "S": r"\d\d",
    "f": r"\d{1,6}",
    "p": f"{AFTERNOON}|{MORNING}",
    "z": r"Z|(?:UTC|GMT)?[-+]\d\d?(?:[_:]?\d\d)?|UTC|GMT",
    "s": r"\d{10}(?:\d{3})?",
    "X": "[0-9A-F]{8}",
}
MOST_PATTERNS, MOST_STARS, LONGEST_NAME = 10, 2, 300
LEGEND = (
    "%Y or %y is the year, %m or %b the month, %d the day, %H the hour (or %I with %p), %M the "
    "minute, %S the second and %z the zone. * stands for any text."
)


class Matched(NamedTuple):
    """The time that a pattern found, and the text before and after it that may name its zone."""

    written: datetime
    before: str
    after: str


def check_patterns(patterns: str) -> None:
    """Refuse patterns, one to a line, that could not give a whole date and time."""
    _compiled(patterns)


def match_patterns(patterns: str, name: str) -> Matched | None:
    """Return the time that the first pattern to fit finds in a name."""
    for pattern, compiled in _compiled(patterns):
        text = "/".join(name.split("/")[-1 - pattern.count("/") :])[-LONGEST_NAME:]
        if match := compiled.search(text):
            try:
                written = _written(match.groupdict())
            except ValueError:
                raise Refusal(f"{match[0]} is not a date and time, read as {pattern}.") from None
            parts = match.groupdict()
            # A pattern that spells out Z or UTC means it.
            spelled = "Z" if re.search(r"%[SMf]Z(?![A-Za-z])|UTC|GMT", pattern) else ""
            zone = parts.get("z") or spelled
            zone = f"UTC{zone}" if zone.startswith(("+", "-")) else zone
            skipped = " ".join(parts[key] for key in parts if key.startswith("any"))
            after = " ".join(filter(None, (parts.get("p"), zone)))
            rest = re.sub(r"\.\w{2,4}$", "", text[match.end() :])
            return Matched(written, f"{skipped} {text[: match.start()]}", f"{after}{rest}")
    return None


@lru_cache(maxsize=32)
def _compiled(patterns: str) -> list[tuple[str, re.Pattern[str]]]:
    lines = [line.strip() for line in patterns.splitlines() if line.strip()]
    if len(lines) > MOST_PATTERNS:
        raise Refusal(f"Give at most {MOST_PATTERNS} name patterns.")
    return [(line, _compile(line)) for line in lines]


def _compile(pattern: str) -> re.Pattern[str]:
    parts = re.findall(r"%.?|.", pattern.strip("*"))
    codes = [part[1:] for part in parts if part.startswith("%") and part != "%%"]
    _check_codes(pattern, codes)
    if parts.count("*") > MOST_STARS:
        raise Refusal(f"{pattern} has more than {MOST_STARS} stars.")
    pieces = []
    for at, part in enumerate(parts):
        if part == "*":
            pieces.append(rf"(?P<any{at}>[^/]*?)(?<!\d)")
        elif part[1:] in CODES:
            # Between separators, a number can do without its leading zero.
            beside = [*parts[max(at - 1, 0) : at], *parts[at + 1 : at + 2]]
            is_apart = part[1] in "mdHI" and not any(other[1:] in CODES for other in beside)
            digits = r"\d\d?" if is_apart else CODES[part[1]]
            pieces.append(f"(?P<{part[1]}>{digits})")
        else:
            pieces.append(r"\s" if part == " " else re.escape(part[-1]))
    # A pattern takes whole numbers, and never some digits out of a longer one.
    begins = r"(?<!\d)" if parts[0][1:] in CODES else ""
    ends = r"(?!\d)" if parts[-1][1:] in CODES else ""
    return re.compile(f"{begins}{''.join(pieces)}{ends}", re.IGNORECASE)


def _check_codes(pattern: str, codes: list[str]) -> None:
    if unknown := [code for code in codes if code not in CODES]:
        raise Refusal(f"%{unknown[0]} in {pattern} means nothing. {LEGEND}")
    if twice := [code for code in codes if codes.count(code) > 1]:
        raise Refusal(f"%{twice[0]} is in {pattern} twice. %m is the month, and %M the minute.")
    needed = {"year": "Yy", "month": "mbj", "day": "dj", "hour": "HI", "minute": "M"}
    if "I" in codes:
        needed["a.m. or p.m."] = "p"
    lacking = [what for what, any_of in needed.items() if not set(any_of) & set(codes)]
    if lacking and not {"s", "X"} & set(codes):
        raise Refusal(f"{pattern} has no {' and no '.join(lacking)}. {LEGEND}")


def _written(parts: dict[str, str]) -> datetime:
    if "X" in parts:
        return EPOCH + timedelta(seconds=int(parts["X"], 16))
    if "s" in parts:
        return EPOCH + timedelta(milliseconds=int(parts["s"].ljust(13, "0")))
    year = int(parts["Y"]) if "Y" in parts else 2000 + int(parts["y"])
    if "j" in parts:
        day = datetime.strptime(f"{year} {parts['j']}", "%Y %j")  # noqa: DTZ007
    else:
        month = int(parts["m"]) if "m" in parts else MONTHS.index(parts["b"][:3].lower()) + 1
        day = datetime(year, month, int(parts["d"]))  # noqa: DTZ001
    if not 1900 < year < 3000 or day.year != year:
        raise ValueError(day)
    return day.replace(
        hour=int(parts.get("H") or parts["I"]),
        minute=int(parts["M"]),
        second=int(parts.get("S", 0)),
        microsecond=int(parts.get("f", "").ljust(6, "0")),
    )
