"""Parses dates and times as people and recorders write them, and refuses the ambiguous."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from enum import StrEnum
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from dateutil import parser

from studyapp.errors import Refusal

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
EXAMPLE = "2026-03-02T08:00:00Z"
DAY_EXAMPLE = "2026-03-02"

_EPOCH_NUMBER = re.compile(r"\d{10}(\.\d+)?|\d{13}")
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?!\d)")
_YEAR_FIRST = re.compile(r"\d{4}\D|\d{8}")


class DateOrder(StrEnum):
    """Whether 03/04/2026 has the day or the month first."""

    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"


class UnclearDateOrder(Refusal):
    """A refusal of a date that can be read once someone says which `DateOrder` it has."""


def zone_name(text: str) -> str:
    """Return the IANA name of a time zone, whatever its case, or refuse it."""
    name = _zones().get(text.strip().replace(" ", "_").lower())
    if name is None:
        raise Refusal(f"{text!r} is not a time zone. Use a name such as Europe/London or UTC.")
    return name


def order_shown_by(texts: Iterable[str]) -> DateOrder | None:
    """Return the order of day and month, if a date such as 25/04/2026 among these shows it."""
    shown = set()
    for text in texts:
        if not _YEAR_FIRST.match(text) and (match := _DAY_AND_MONTH.search(text)):
            if int(match[1]) > 12:
                shown.add(DateOrder.DAY_FIRST)
            if int(match[3]) > 12:
                shown.add(DateOrder.MONTH_FIRST)
    return shown.pop() if len(shown) == 1 else None


def parse_date(text: str, order: DateOrder | None = None) -> date:
    return _parse(text, order, needs_time=False).date()


def parse_time(text: str, zone: ZoneInfo, order: DateOrder | None = None) -> datetime:
    """Return the moment that a text gives, in UTC. A time with no offset is read in `zone`."""
    text = text.strip()
    if _EPOCH_NUMBER.fullmatch(text):
        return _from_epoch(text)
    return in_utc(parse_written(text, order), zone)


def parse_written(text: str, order: DateOrder | None = None) -> datetime:
    """Return a date and time as it is written, with a zone only if the text gives one."""
    return _parse(text, order, needs_time=True)


def in_utc(written: datetime, zone: ZoneInfo) -> datetime:
    """Return a time in UTC. One with no zone is read in `zone`, unless the clocks changed then."""
    if isinstance(written.tzinfo, ZoneInfo):
        return _from_local(written.replace(tzinfo=None), written.tzinfo)
    return written.astimezone(UTC) if written.tzinfo else _from_local(written, zone)


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def _from_epoch(text: str) -> datetime:
    if len(text) == 13 and text.isdigit():
        return EPOCH + timedelta(milliseconds=int(text))
    return EPOCH + timedelta(seconds=float(text))


def _from_local(moment: datetime, zone: ZoneInfo) -> datetime:
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first.astimezone(UTC)
    skipped = first.astimezone(UTC).astimezone(zone).replace(tzinfo=None) != moment
    raise Refusal(
        f"{moment} {'never happened' if skipped else 'happened twice'} in {zone.key}, because the "
        f"clocks changed. Give it with its offset: {first.isoformat()} or {second.isoformat()}."
    )


def _parse(text: str, order: DateOrder | None, *, needs_time: bool) -> datetime:
    text = " ".join(text.split())
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise Refusal(f"{text} looks like a spreadsheet's day number. Format the column as dates.")
    # dateutil reads "GMT+2" the POSIX way, as two hours behind. People mean ahead.
    spelled = re.sub(r"(?:GMT|UTC) ?(?=[+-]\d)", "", text)
    day_first = _day_comes_first(text, order)
    wanted, example = ("date and time", EXAMPLE) if needs_time else ("date", DAY_EXAMPLE)

    def known_zone(name: str | None, offset: int | None) -> int | None:
        if name and offset is None:
            raise Refusal(f"{name} in {text!r} means different things around the world. "
                          f"Give the offset instead, as in 2026-03-02T08:00:00-05:00.")  # fmt: skip
        return offset

    try:
        # dateutil fills in what is missing, so parse against two defaults and compare.
        one, other = (
            parser.parse(spelled, default=default, dayfirst=day_first, tzinfos=known_zone)
            for default in (datetime.fromisoformat("2001-01-01T01:00"),
                            datetime.fromisoformat("2002-03-03T02:00"))
        )  # fmt: skip
        one.utcoffset()
    except (ValueError, ArithmeticError):
        raise Refusal(f"{text!r} is not a {wanted}. Write it like {example}.") from None
    if one.date() != other.date() or not 1900 < one.year < 3000:
        raise Refusal(f"{text!r} is not a whole date. Write it like {example}.")
    if needs_time and one.hour != other.hour:
        raise Refusal(f"{text!r} has no time of day. Write it like {EXAMPLE}.")
    return one


def _day_comes_first(text: str, order: DateOrder | None) -> bool:
    match = _DAY_AND_MONTH.search(text)
    if match is None or _YEAR_FIRST.match(text):
        return False
    first = int(match[1])
    second = int(match[3])
    day_first = first > 12 or (second <= 12 and match[2] == ".")
    if order is not None:
        day_first = order is DateOrder.DAY_FIRST
        if (second if day_first else first) > 12:
            raise Refusal(
                f"{text!r} is not a date with the {'day' if day_first else 'month'} first."
            )
    elif first != second and max(first, second) <= 12 and match[2] != ".":
        raise UnclearDateOrder(
            f"{text!r} could have the day or the month first. "
            "Say which comes first, or write it like 2026-04-03."
        )
    return day_first
