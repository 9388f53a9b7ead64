from typing import Any

from django import template
from django.db.models import Max

from ingest.summary import arrivals
from studyapp.models import Participant

register = template.Library()


@register.inclusion_tag("ingest/panels/arrivals.html", takes_context=True)
def arrivals_panel(context: template.Context) -> dict[str, Any]:
    return {
        "study": context["study"],
        "roles": context["roles"],
        "rows": arrivals(context["study"]),
    }


@register.simple_tag
def devices_of(participant: Participant) -> object:
    return participant.devices.annotate(last_upload=Max("recordings__uploaded_at")).order_by("pk")


@register.simple_tag
def latest_recordings(participant: Participant) -> object:
    return participant.recordings.order_by("-pk")[:15]
