"""Tags that guide a newcomer: a new study's checklist, and each page's link to the manual."""

from typing import Any

from django import template

from studyapp.manual.topics import help_address
from studyapp.studies.first_steps import Checklist, checklist_for

register = template.Library()


@register.simple_tag(takes_context=True)
def first_steps(context: dict[str, Any]) -> Checklist | None:
    """Return the study's checklist for whoever is looking, unless it is finished or hidden."""
    return checklist_for(context["study"], context["user"], context["roles"])


@register.simple_tag(takes_context=True)
def help_for_this_page(context: dict[str, Any]) -> str | None:
    """Return where the manual explains this page. An error page may have no request at all."""
    return help_address(context.get("request"))
