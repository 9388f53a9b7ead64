"""Tags that guide a newcomer: a new study's checklist, and each page's link to the manual."""

from typing import Any

from django import template

from studyapp.studies.first_steps import Checklist, checklist_for

register = template.Library()


@register.simple_tag(takes_context=True)
def first_steps(context: dict[str, Any]) -> Checklist | None:
    """Return the study's checklist for whoever is looking, unless it is finished or hidden."""
    return checklist_for(context["study"], context["user"], context["roles"])
