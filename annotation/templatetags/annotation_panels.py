"""Tags for annotation's panels on the dashboard and on a recording's page."""

from django import template

from annotation.queue.funnel import Funnel, funnel
from ingest.recordings.picture import RecordingPicture
from studyapp.models import Study

register = template.Library()


@register.simple_tag
def funnel_of(study: Study) -> Funnel:
    return funnel(study)


@register.simple_tag
def clips_in(picture: RecordingPicture) -> list:
    """Return the clips in view, each with its left edge and width."""
    return picture.boxes(picture.recording.clips.select_related("status"))


@register.simple_tag
def events_in(picture: RecordingPicture) -> list:
    """Return the events in view, each with its left edge, width and wall-clock time."""
    boxes = picture.boxes(picture.recording.events.select_related("label"))
    return [(event, x, width, picture.recording.time_at(event.start)) for event, x, width in boxes]
