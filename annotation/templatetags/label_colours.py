"""The tag that offers the colours a label can have."""

from django import template

from annotation.models import Colour

register = template.Library()


@register.simple_tag
def label_colours() -> list[str]:
    """Return the names of the colours."""
    return Colour.values
