"""Writes dates and times for people, in the one way that all pages and emails use.

The month is a word, so that no reader takes it for the day. Files and the API use ISO 8601.
"""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

# Spelled out here, since strftime follows the server's locale.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def day_text(when: date, *, year: bool = True) -> str:
    """Return "2 Mar 2026". Only the ticks of a chart or a grid leave the year out."""
    text = f"{when.day} {MONTHS[when.month - 1]}"
    return f"{text} {when.year}" if year else text


def moment_text(moment: datetime, zone: str, *, seconds: bool = False) -> str:
    """Return "2 Mar 2026, 14:05 EST"."""
    local = moment.astimezone(ZoneInfo(zone))
    clock = f"{local:%H:%M:%S}" if seconds else f"{local:%H:%M}"
    return f"{day_text(local)}, {clock} {local:%Z}"


def age_text(age: timedelta) -> str:
    """Return "3 days ago", counting whole units only."""
    for unit, seconds in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if (count := int(age.total_seconds() // seconds)) > 0:
            return f"{count:,} {unit}{'' if count == 1 else 's'} ago"
    return "just now"
