"""The list of a study's recordings, and one recording's page."""

import math
from datetime import timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django_htmx.http import HttpResponseClientRefresh

from ingest.audio.spans import to_samples, to_seconds
from ingest.models import Recording
from ingest.player.contents import score_lane
from ingest.player.local_clock import local_clock
from ingest.recordings.listing import SORTED_BY, RecordingFilters, page_of
from ingest.recordings.playback import is_playable
from studyapp.models import Role, Study
from studyapp.participants.search import current_search, start_search
from studyapp.web.access import OVERSEERS, roles_in, signed_in, study_page, study_view
from studyapp.web.listing import Sorting


@study_view(*OVERSEERS)
def recording_list(request: HttpRequest, study: Study) -> HttpResponse:
    if request.method == "POST":
        return start_search(request, study)
    sees_names = not study.hide_file_names or Role.COORDINATOR in roles_in(
        study, signed_in(request)
    )
    filters, search = RecordingFilters(request.GET, study), current_search(request, study)
    sorting = Sorting.of(request, SORTED_BY, "-arrived")
    matching = filters.matching(search, by_file_name=sees_names)
    page = page_of(matching, sorting, request.GET.get("page"), by_file_name=sees_names)
    context = {
        "page": page,
        "filters": filters,
        "search": search,
        "sorting": sorting,
        "is_filtered": bool(search) or filters.has_changed(),
        "to_check": study.recordings.filter(needs_attention=True).count(),
        "busy": any(recording.state == Recording.State.WAITING for recording in page),
    }
    return study_page(request, study, "ingest/recordings.html", context)


@study_view(*OVERSEERS)
def recording_page(request: HttpRequest, study: Study, recording_id: int) -> HttpResponse:
    recording = get_object_or_404(study.recordings, pk=recording_id)
    if "HX-Request" in request.headers:  # The page asks whether processing has ended.
        is_waiting = recording.state == Recording.State.WAITING
        return HttpResponse(status=204) if is_waiting else HttpResponseClientRefresh()
    context: dict[str, object] = {
        "recording": recording,
        "embargo_ends": recording.uploaded_at + timedelta(hours=study.hold_hours),
        "playable": is_playable(recording),
        **_neighbours(recording),
    }
    if is_playable(recording):
        context |= {
            "at": _opening_sample(request, recording),
            "clock": local_clock(recording),
            "scores": score_lane(recording),
        }
    return study_page(request, study, "ingest/recording.html", context)


def _neighbours(recording: Recording) -> dict[str, int | None]:
    """Return the ids of the participant's recordings that start just before and just after it."""
    if (start := recording.started_at) is None:
        return {"earlier": None, "later": None}
    own = recording.participant.recordings.values_list("pk", flat=True)
    earlier = own.filter(started_at__lte=start).exclude(started_at=start, pk__gte=recording.pk)
    later = own.filter(started_at__gte=start).exclude(started_at=start, pk__lte=recording.pk)
    return {
        "earlier": earlier.order_by("-started_at", "-pk").first(),
        "later": later.order_by("started_at", "pk").first(),
    }


def _opening_sample(request: HttpRequest, recording: Recording) -> int | None:
    """Return the place that `?at=SECONDS` asks for. The user is told if there is no such place."""
    if not (text := request.GET.get("at")):
        return None
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if 0 <= seconds <= to_seconds(recording.samples):
        return to_samples(seconds)
    messages.warning(request, "The link points outside this recording, so it opens at the start.")
    return None
