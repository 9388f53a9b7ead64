"""Reads the zone and the a.m. or p.m. that stand around a time in a name, or refuses them."""

import re
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from studyapp.errors import Refusal

WAY_OUT = "Rename it, give its start time, or give the study a name pattern."
ABBREVIATIONS = frozenset(
    """ACDT ACST ADT AEDT AEST AKDT AKST ART AST AWST BRT BST CAT CDT CEST CET CLT COT CST EAT EDT
    EEST EET EST GST HKT HST ICT IDT IRST IST JST KST MDT MESZ MEZ MSK MST MYT NDT NPT NST NZDT
    NZST PDT PET PHT PKT PST SAST SGT TRT WAT WEST WET WIB WIT WITA""".split()  # noqa: SIM905
)
# These are zones only in capitals, and the short ones only at the end of a name.
WORDS = frozenset(("ART", "CAT", "COT", "EAT", "PET", "WAT", "WEST", "WET", "WIT"))
SHORT = ("ET", "CT", "MT", "PT")
AFTERNOON = r"p\.? ?m\.?|nachm\.?|오후|下午|午後|晚上"
MORNING = r"a\.? ?m\.?|vorm\.?|오전|上午|午前"

_MERIDIEM = re.compile(rf"(?<![a-z])(?:(?P<pm>{AFTERNOON})|{MORNING})(?![a-z])", re.IGNORECASE)
_MINUTES = r"(?:[_:.-]?(?P<minutes>00|30|45))?(?!\d)"
_NAMED_OFFSET = re.compile(
    r"(?<![a-z])(?:UTC|GMT|Zulu)"
    rf"(?:(?P<sign>[ _]?(?:[-+]|plus|minus)|(?-i:[pm]))_?(?P<hours>\d\d?){_MINUTES}|(?![a-z]))",
    re.IGNORECASE,
)
# Three digits are milliseconds or a counter, and three pairs are another time.
_OFFSET = re.compile(
    rf"[ _(\[]*(?P<sign>[-+]|plus|minus)(?P<hours>\d\d|\d(?!\d)){_MINUTES}"
    r"(?!(?:[-_.:]\d\d){1,2}$)"
)
_STRAY_OFFSET = re.compile(r"^[ _(\[]*\+\d+|(?:\+|plus|minus)[01]\d[_:]?(?:00|30|45)(?!\d)")
_Z = re.compile(r"[ _.-]?Z(?![a-z\d])", re.IGNORECASE)
_REGION = re.compile(
    r"(?<![a-z])(?=((?:(?:Africa|America|Asia|Atlantic|Australia|Canada|Europe|Pacific|US)[-_ ./]"
    r"|[ECMP]ST\d)\w.*))",
    re.IGNORECASE,
)


def with_meridiem(written: datetime, after: str) -> tuple[datetime, str]:
    """Apply an a.m. or p.m. that follows a time. Return the time, and the text without it."""
    found = _MERIDIEM.search(after)
    if found is None:
        return written, after
    hour = written.hour % 12 + (12 if found["pm"] else 0)
    is_beside_it = not after[: found.start()].strip(" _-.(")
    if hour != written.hour and not (is_beside_it and 1 <= written.hour <= 12):
        raise Refusal(f"{found[0]} in its name does not fit {written:%H:%M}. {WAY_OUT}")
    return written.replace(hour=hour), after[found.end() :] if is_beside_it else after


def with_zone(
    written: datetime, before: str, after: str, home: ZoneInfo, *, is_iso: bool = False
) -> tuple[datetime, str]:
    """Give a time the zone that the text around it names, if any. Return it, and any doubt."""
    found = [written.replace(tzinfo=UTC)] if _Z.match(after) else []
    doubt = ""
    if (offset := _OFFSET.match(after)) and (zone := _fixed(offset)):
        may_be_counter = offset["sign"] == "-" and not offset["minutes"]
        if not may_be_counter or zone.utcoffset(None) == home.utcoffset(written):
            found.append(written.replace(tzinfo=zone))
        elif is_iso and zone.utcoffset(None):
            raise Refusal(f"{offset[0]} in its name may be a zone or a counter. {WAY_OUT}")
        elif int(offset["hours"]) > 2 and len(offset["hours"]) == 2:
            doubt = f"{offset[0]} in its name was taken for a counter, and not for a zone."
    elif unread := _STRAY_OFFSET.search(_NAMED_OFFSET.sub("UTC", after)):
        raise Refusal(f"{unread[0]} in its name is not a zone that can be read. {WAY_OUT}")
    # After an offset, UTC only says what that is counted from.
    has_offset = bool(offset and found)
    for text in (before, after):
        found += _named_offsets(written, text, bare=not has_offset)
        found += _regions(written, text)
    found += _abbreviated(written, before, after, home, has_zone=bool(found))
    if len(set(found)) > 1:
        raise Refusal(f"Its name gives two different zones. {WAY_OUT}")
    return (found[0] if found else written), doubt


def _fixed(offset: re.Match[str]) -> timezone | None:
    ahead = timedelta(hours=int(offset["hours"]), minutes=int(offset["minutes"] or 0))
    is_behind = offset["sign"].lower().strip(" _") in ("-", "m", "minus")
    if ahead > timedelta(hours=12 if is_behind else 14):
        return None
    return timezone(-ahead if is_behind else ahead)


def _named_offsets(written: datetime, text: str, *, bare: bool) -> list[datetime]:
    found = []
    for match in _NAMED_OFFSET.finditer(text):
        zone = _fixed(match) if match["sign"] else UTC
        # An offset whose sign was lost, or that no place has.
        is_cut = re.match(
            r"[ _]?\+\d|[ _]?(0[1-9]|1[0-4])[_:]?(00|30)(?!\d)|\d", text[match.end() :]
        )
        if zone is None or (is_cut and not match["sign"]):
            unread = text[match.start() : match.end() + (is_cut.end() if is_cut else 0)]
            raise Refusal(f"{unread} in its name is not a zone that can be read. {WAY_OUT}")
        if match["sign"] or bare:
            found.append(written.replace(tzinfo=zone))
    return found


def _regions(written: datetime, text: str) -> list[datetime]:
    spellings = [_region_key(match[1]) for match in _REGION.finditer(text)]
    names = [
        name for key, name in _region_names().items() for one in spellings if one.startswith(key)
    ]
    return [written.replace(tzinfo=ZoneInfo(max(names, key=len)))] if names else []


def _region_key(text: str) -> str:
    return re.sub(r"\W", "_", text.lower()) + "_"


@cache
def _region_names() -> dict[str, str]:
    return {_region_key(name): name for name in available_timezones() if _REGION.match(name)}


def _abbreviated(
    written: datetime, before: str, after: str, home: ZoneInfo, *, has_zone: bool
) -> list[datetime]:
    """Read an abbreviation if it is the home zone's own, since many mean several places."""
    words = re.findall(r"(?<![A-Za-z\d])[A-Za-z]+(?![A-Za-z\d])", after)
    # Before the date, a word is likelier a participant's code or a site.
    words += set(re.findall(r"(?<![A-Za-z\d])([A-Z]+)[ _-]?$", before)) - WORDS
    ending = re.fullmatch(r"[ _-]?([A-Z]{2})", after)
    found = []
    for word in words:
        is_zone = word in WORDS or word.upper() in ABBREVIATIONS - WORDS
        if has_zone or not (is_zone or (ending and word in SHORT)):
            continue
        local = (written.replace(tzinfo=home, fold=fold) for fold in (0, 1))
        offset = next((one.utcoffset() for one in local if one.tzname() == word.upper()), None)
        if offset is None:
            raise Refusal(
                f"{word} in its name is not how {home.key} calls its time on that day, and it "
                f"means different things around the world. {WAY_OUT}"
            )
        found.append(written.replace(tzinfo=timezone(offset)))
    return found
