"""The tags that put analyses on the settings page and on a participant's page."""

from django import template
from django.template.loader import get_template

from models_ml.analyses import all_analyses
from models_ml.analyses.interface import Analysis
from models_ml.analyses.study.timeline import Timeline, by_day
from studyapp.models import Participant

register = template.Library()


@register.simple_tag
def installed_analyses() -> list[Analysis]:
    return list(all_analyses().values())


@register.simple_tag
def brief_timeline(participant: Participant) -> Timeline:
    return by_day(participant, in_brief=True)


@register.filter
def own_panel(analysis: Analysis, page: str) -> str:
    """Return the template that an analysis adds to a page, or "" if it has none."""
    name = f"models_ml/analyses/{analysis.name}/{page}.html"
    try:
        get_template(name)
    except template.TemplateDoesNotExist:
        return ""
    return name
