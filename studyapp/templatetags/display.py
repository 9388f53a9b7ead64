"""Filters and tags that every template has."""

from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import template
from django.templatetags.static import static
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.safestring import mark_safe

from studyapp.date_text import age_text, day_text, moment_text
from studyapp.models import Study
from studyapp.web.listing import Sorting
from studyapp.web.navigation import Group, groups_for, other_studies

register = template.Library()


@register.filter
def day(when: date | None) -> str:
    """Write a date as every page does. Put a moment through `in_zone` first."""
    return "–" if when is None else day_text(when)


@register.filter
def local_time(moment: datetime | None, zone: str) -> str:
    """Write a moment to the minute, in a time zone."""
    return "unknown" if moment is None else moment_text(moment, zone)


@register.filter
def local_second(moment: datetime | None, zone: str) -> str:
    """Write a moment to the second, in a time zone."""
    return "unknown" if moment is None else moment_text(moment, zone, seconds=True)


@register.filter
def age(moment: datetime) -> str:
    """Say how long ago a moment was, in one unit: "3 days ago"."""
    return age_text(timezone.now() - moment)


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
def reworded(text: str, study: Study) -> str:
    """Turn the product's own words about coughs into words about the study's target."""
    return study.sound.reword(text)


@register.filter
def with_interval(figure: Any, style: str = ".2f") -> str:
    """Format a value with its interval. `style` is a format, or ms for seconds as milliseconds."""
    if figure is None:
        return format_html('<span class="hint">{}</span>', "too few")
    scale, style = (1000, ".0f") if style == "ms" else (1, style)
    style = style.replace(".", "z.")  # No minus sign before a zero.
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
def tab(context: dict[str, Any], page: str, text: str, posts_to: str = "") -> str:
    """Link to a page of the study, marked as current there and where its form is sent."""
    address, *others = (
        reverse(name, args=[context["study"].slug]) for name in (page, posts_to) if name
    )
    is_current = context["request"].path in (address, *others)
    current = mark_safe(' aria-current="page"' if is_current else "")
    return format_html('<a href="{}"{}>{}</a>', address, current, text)


@register.simple_tag(takes_context=True)
def navigation(context: dict[str, Any]) -> list[Group]:
    """Return the sidebar's links for whoever is looking."""
    return groups_for(context["study"], context["roles"], context["request"].path)


@register.simple_tag(takes_context=True)
def studies_to_switch_to(context: dict[str, Any]) -> list[Study]:
    """Return the user's other studies."""
    return other_studies(context["user"], context["study"])


@register.simple_tag
def icon(name: str) -> str:
    """Draw one of the pictures in static/studyapp/icons.svg, beside a word that says the same."""
    sheet = static("studyapp/icons.svg")
    return format_html(
        '<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', sheet, name
    )


@register.simple_tag(takes_context=True)
def sort_header(
    context: dict[str, Any], sorting: Sorting, column: str, text: str, style: str = ""
) -> str:
    """Make the heading of a column, which sorts the list by it and then the other way."""
    query = context["request"].GET.copy()
    query["sort"] = sorting.after_click(column)
    query.pop("page", None)
    state = ""
    if column == sorting.column:
        state = format_html(' aria-sort="{}"', "descending" if sorting.descending else "ascending")
    cell = '<th scope="col" class="sortable {}"{}><a href="?{}">{}</a></th>'
    return format_html(cell, style, state, query.urlencode(), text)


@register.simple_tag
def sounds_url(study: Study, **filters: object) -> str:
    """Return the address of the Sounds page with these filters. Empty ones are left out."""
    given = {name: str(value) for name, value in filters.items() if value not in (None, "")}
    return reverse("sounds", args=[study.slug]) + (f"?{urlencode(given)}" if given else "")
