"""Filters and tags that every template has."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import mark_safe

register = template.Library()


@register.filter
def local_time(moment: datetime | None, zone: str) -> str:
    if moment is None:
        return "unknown"
    return moment.astimezone(ZoneInfo(zone)).strftime("%Y-%m-%d %H:%M:%S %Z")


@register.filter
def in_zone(moment: datetime, zone: str) -> datetime:
    """Return the local time with no zone on it, or the date filter would turn it back to UTC."""
    return moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None)


@register.filter
def duration(seconds: float | None) -> str:
    """Format a length of time in the unit that suits it."""
    if seconds is None:
        return "–"
    if seconds < 60:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 3600 else f"{seconds / 3600:,.1f} h"


@register.filter
def hours(seconds: float | None) -> str:
    """Format seconds as hours, with a dash for none."""
    if not seconds:
        return "–"
    return "<0.01" if seconds < 36 else f"{seconds / 3600:,.2f}"


@register.filter
def percent(share: float | None) -> str:
    """Format a share as a percentage that never rounds some to none, or most to all."""
    if share is None:
        return "–"
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


@register.filter
def with_interval(figure: Any, style: str = ".2f") -> str:
    """Format a value with its interval. `style` is a format, or ms for seconds as milliseconds."""
    if figure is None:
        return format_html('<span class="hint">{}</span>', "too few")
    scale, style = (1000, ".0f") if style == "ms" else (1, style)
    texts = (
        f"{scale * n:{style}}".replace("-", "−") for n in (figure.value, figure.low, figure.high)
    )
    if figure.low == figure.high:  # Nothing varied, which is not the same as being certain.
        return next(texts)
    return format_html('{} <span class="interval">({} to {})</span>', *texts)


@register.simple_tag(takes_context=True)
def nav_link(context: dict[str, Any], page: str, text: str) -> str:
    """Link to a section of the study, marked as current on any page inside it."""
    address = reverse(page, args=[context["study"].slug])
    current = "page" if context["request"].path.startswith(address) else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', address, current, text)


@register.simple_tag(takes_context=True)
def tab(context: dict[str, Any], page: str, text: str) -> str:
    """Link to a page of the study, marked as current on that page alone."""
    address = reverse(page, args=[context["study"].slug])
    current = mark_safe(' aria-current="page"' if context["request"].path == address else "")
    return format_html('<a href="{}"{}>{}</a>', address, current, text)
