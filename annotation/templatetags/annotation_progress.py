"""The tag for the dashboard's chart of annotation's progress."""

from django import template

from annotation.queue.progress import Progress, progress
from studyapp.models import Study

register = template.Library()


@register.simple_tag
def annotation_progress(study: Study) -> Progress:
    """Return the study's clips, by the day on which they arrived and were done."""
    return progress(study)
