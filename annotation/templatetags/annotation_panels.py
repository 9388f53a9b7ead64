"""Tags for annotation's panel on the dashboard."""

from django import template

from annotation.queue.funnel import Funnel, funnel
from studyapp.models import Study

register = template.Library()


@register.simple_tag
def funnel_of(study: Study) -> Funnel:
    return funnel(study)
