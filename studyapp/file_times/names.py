"""Finds the time in a file's name: by a study's patterns, or as recorders usually write it."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from studyapp.errors import Refusal
from studyapp.file_times.patterns import Matched, match_patterns
from studyapp.file_times.zones import AFTERNOON, MORNING, with_meridiem, with_zone
from studyapp.times import in_utc, parse_time, parse_written

_FULL = re.compile(
    r"(?<!\d)(?P<date>(?:19|20)\d\d(?P<d>[-_.]?)\d\d(?P=d)\d\d)"
    r"(?P<between>[T_ /$-]|__| at | - |, )?"
    rf"(?P<meridiem>(?:{AFTERNOON}|{MORNING}) ?)?"
    r"(?P<time>(?:\d\d|(?<!\d)\d(?=[.:])|(?<=\D\D)\d(?=[-_]))(?P<t>[-_.:]?)\d\d(?P=t)\d\d)"
    # Web apps turn the point before the milliseconds into a dash.
    r"(?P<fraction>\.\d{1,9}|[-_,]\d{3}(?:\d{3})?(?=[ _]?(?:Z|UTC|GMT|\+|-\d\d[_:-]?[03]0(?!\d))))?"
    r"(?!\d)",
    re.IGNORECASE,
)
_SHORT = re.compile(r"(?<!\d)(?P<date>\d{6})(?P<between>[-_ T])(?P<time>\d{6}|\d{4})(?!\d)")
_EPOCH = re.compile(r"(?:^|[_ ])(1\d{9}|1\d{12})(?=[_ .]|$)")
# Another reading of a two-digit year is no rival if it is this much older.
FAR_OLDER = timedelta(days=3650)
EARLIEST_YEAR = 2005


class NamedTime(NamedTuple):
    """The time in a name, with a zone only if the name has one, and any doubt about it."""

    written: datetime
    doubt: str = ""


class UnsafeGuess(Refusal):
    """A refusal of digits in a name that may be a time, but can be read in several ways."""


def time_in_name(name: str, zone: ZoneInfo, patterns: str = "") -> datetime | None:
    """Return the start time in a file's name, or split between its folder's name and its own."""
    with suppress(UnsafeGuess):
        if found := read_name(name, zone, patterns):
            return in_utc(found.written, zone)
    return None


def read_name(name: str, zone: ZoneInfo, patterns: str = "") -> NamedTime | None:
    """Return the time as a name writes it. `zone` only tells what an abbreviation means."""
    name = unicodedata.normalize("NFKC", name).replace("\u2212", "-").replace("\u2013", "-")
    if matched := match_patterns(patterns, name):
        return _completed(matched, zone)
    parts = re.sub(r"\.(?:[A-Za-z]\w{1,3}|3g\w+)$", "", name).split("/")
    for text in (parts[-1], "/".join(parts[-2:])):
        # A recorder's name for a folder can hold a time too, but it is not this file's.
        match = _FULL.search(text)
        if match and match.end() > len(text) - len(parts[-1]):
            return _completed(_full(match), zone, is_iso=match["between"] == "T")
    if epoch := _EPOCH.search(parts[-1]):
        return NamedTime(parse_time(epoch[1], zone))
    if short := _SHORT.search(parts[-1]):
        return _with_two_digit_year(short, zone)
    return None


def _completed(matched: Matched, zone: ZoneInfo, *, is_iso: bool = False) -> NamedTime:
    if matched.written.tzinfo:
        return NamedTime(matched.written)
    written, after = with_meridiem(matched.written, matched.after)
    return NamedTime(*with_zone(written, matched.before, after, zone, is_iso=is_iso))


def _full(match: re.Match[str]) -> Matched:
    day, clock = (re.sub(r"\D", "", match[part]) for part in ("date", "time"))
    fraction = f".{match['fraction'][1:7]}" if match["fraction"] else ""
    written = parse_written(
        f"{day[:4]}-{day[4:6]}-{day[6:]} {clock[:-4]}:{clock[-4:-2]}:{clock[-2:]}{fraction}"
    )
    after = (match["meridiem"] or "") + match.string[match.end() :]
    return Matched(written, match.string[: match.start()], after)


def _with_two_digit_year(match: re.Match[str], zone: ZoneInfo) -> NamedTime | None:
    """Read a date such as 260302 year first, as dictaphones write it, if nothing else fits."""
    clock = "%H%M%S" if len(match["time"]) == 6 else "%H%M"
    tomorrow = datetime.now(UTC).replace(tzinfo=None) + timedelta(days=1)
    readings = {}
    for order in ("%y%m%d", "%d%m%y", "%m%d%y"):
        pattern = f"{order}{match['between']}{clock}"
        with suppress(ValueError):
            written = datetime.strptime(match[0], pattern)  # noqa: DTZ007
            if written.year >= EARLIEST_YEAR and written < tomorrow:
                readings[pattern] = written
    if not readings:
        return None
    pattern, written = next(iter(readings.items()))
    has_rival = any(written != other > written - FAR_OLDER for other in readings.values())
    # Olympus and Tascam recorders put a counter where Sony's put the hour and minute.
    may_be_counter = clock == "%H%M"
    if has_rival or not pattern.startswith("%y") or (may_be_counter and written.hour == 0):
        choices = " or ".join(f"{one} for {day.day} {day:%B %Y}" for one, day in readings.items())
        raise UnsafeGuess(
            f"{match[0]} in its name is not sure to be a date and time. If it is, give the "
            f"study a name pattern: {choices}."
        )
    text = match.string
    found = _completed(Matched(written, text[: match.start()], text[match.end() :]), zone)
    if may_be_counter:
        return found._replace(
            doubt=f"{match['time']} in its name was read as the time of day, though some "
            f"recorders put a counter there. The name pattern {pattern} would confirm it."
        )
    return found
