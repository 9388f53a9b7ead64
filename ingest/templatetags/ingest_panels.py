"""Tags for ingest's panels on the dashboard and on a participant's page."""

from datetime import date
from typing import Any

from django import template
from django.db.models import Max, Sum
from django.utils import timezone

from ingest.adherence.activity import activities
from ingest.adherence.days import is_in_the_past, latest_day
from ingest.adherence.grid import ROWS_AT_FIRST, Grid
from ingest.adherence.timeline import Timeline
from ingest.models import DailyTotal, Recording
from ingest.portal.takes import PAGE_DEVICE
from ingest.recordings.quarantine import stopped_files
from ingest.sensors.formats.sensor_logger import is_microphone, place_of
from studyapp.models import Participant, Study
from studyapp.participants.activity import Activity

register = template.Library()


@register.inclusion_tag("ingest/panels/grid.html", takes_context=True)
def adherence_grid(context: template.Context) -> dict[str, Any]:
    study, asked = context["study"], context["request"].GET
    site, status, until = (asked.get(name, "") for name in ("site", "status", "until"))
    return {
        "study": study,
        "request": context["request"],
        "roles": context["roles"],
        "chosen_site": site,
        "chosen_status": status,
        "until": until,
        "grid": Grid(study, site, status, until, None if asked.get("rows") else ROWS_AT_FIRST),
        "statuses": Participant.Status.choices,
    }


@register.simple_tag
def end_of_old_data(study: Study) -> date | None:
    """Return the last day with a recording, if it is long ago and more is still expected."""
    if not study.track_adherence or study.archived_at:
        return None
    latest = latest_day(DailyTotal.objects.filter(participant__study=study))
    active = study.participants.filter(status=Participant.Status.ACTIVE)
    if latest and active and is_in_the_past(active, latest, timezone.localdate()):
        return latest
    return None


@register.simple_tag
def activity_of(participant: Participant) -> Activity:
    return next(activities(participant.study, [participant]))


@register.simple_tag(takes_context=True)
def timeline_of(context: template.Context, participant: Participant) -> Timeline:
    return Timeline(participant, context["request"].GET.get("until", ""))


@register.simple_tag
def stopped_files_of(participant: Participant) -> object:
    return stopped_files(participant)


@register.simple_tag
def sensors_of(participant: Participant) -> object:
    stream = "sensor", "place", "has_gravity"
    chunks = participant.sensor_chunks.values(*stream).order_by(*stream)
    return chunks.annotate(readings=Sum("count"), latest=Max("ended_at"))


@register.simple_tag
def devices_of(participant: Participant) -> object:
    devices = participant.devices.exclude(token_hash__startswith=PAGE_DEVICE)
    return devices.annotate(last_upload=Max("recordings__uploaded_at")).order_by("pk")


@register.simple_tag
def latest_recordings(participant: Participant) -> object:
    return participant.recordings.order_by("-pk")[:8]


@register.simple_tag
def sensor_warnings_of(participant: Participant) -> object:
    files = participant.sensor_files.order_by("-pk")
    # Nearly every ZIP has something passed over, which must not crowd the warnings out.
    return [*files.exclude(warning="")[:10], *files.filter(warning="").exclude(passed_over="")[:5]]


@register.filter
def microphone_place(recording: Recording) -> str:
    """Return "watch" or "headphones", if an app said that the audio is from those."""
    return place_of(recording.name) if is_microphone(recording.name) else ""
