"""A coordinator's actions on recordings: on one, or on those that are selected."""

import re

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from ingest.models import Recording
from ingest.recordings.bulk_actions import ACTIONS, MOST_AT_ONCE, act_on
from ingest.recordings.quarantine import reconsider_quarantined, release, stopped_files
from ingest.recordings.removal import remove_recording
from ingest.recordings.start_times import correct_start
from ingest.sensors.removal import remove_sensor_file
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.models import Role, Study
from studyapp.times import parse_time
from studyapp.web.access import signed_in, study_view
from studyapp.web.refusals import shown_as_message


@study_view(Role.COORDINATOR)
@require_POST
def set_start(request: HttpRequest, study: Study, recording_id: int) -> HttpResponse:
    recording = get_object_or_404(study.recordings, pk=recording_id)
    with shown_as_message(request):
        moment = parse_time(request.POST.get("started_at", ""), recording.participant.zone)
        moved = recording.started_at and (moment - recording.started_at).total_seconds()
        change = f"recording {recording.pk}" + (f", by {moved:+.0f} s" if moved else "")
        correct_start(recording, moment)
        audit.record(
            study, signed_in(request), "correct start time", change, about=recording.participant_id
        )
        reconsider_quarantined(recording.participant)
        messages.success(request, "Saved the start time.")
    return redirect("recording", study.slug, recording.pk)


@study_view(Role.COORDINATOR)
@require_POST
def remove(request: HttpRequest, study: Study, recording_id: int) -> HttpResponse:
    recording = get_object_or_404(study.recordings, pk=recording_id)
    with shown_as_message(request):
        remove_recording(recording, signed_in(request))
        messages.success(request, "Removed the recording.")
        return redirect("recordings", study.slug)
    return redirect("recording", study.slug, recording_id)


@study_view(Role.COORDINATOR)
@require_POST
def decide_held(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Release or delete the quarantined and failed files that were ticked, or sensor data."""
    participant = get_object_or_404(study.participants, pk=participant_id)
    user = signed_in(request)
    chosen = [f for f in stopped_files(participant) if f"{f.kind}-{f.pk}" in request.POST]
    if "release" not in request.POST:
        asked = [key[8:] for key in request.POST if re.fullmatch(r"sensors-[0-9]{1,15}", key)]
        chosen += participant.sensor_files.filter(pk__in=asked, state=Recording.State.READY)
    done = 0
    for file in chosen:
        try:
            if "release" in request.POST:
                release(file, user)
            elif isinstance(file, Recording):
                remove_recording(file, user)
            else:
                remove_sensor_file(file, user)
            done += 1
        except Refusal as refusal:
            messages.error(request, f"{file.name}: {refusal}")
    if done or not chosen:
        verb = "Released" if "release" in request.POST else "Deleted"
        said = f"{verb} {done} {'file' if done == 1 else 'files'}."
        messages.success(request, said if done else "No file was ticked, so nothing was done.")
    return redirect("participant", study.slug, participant.pk)


@study_view(Role.COORDINATOR)
@require_POST
def act_on_selected(request: HttpRequest, study: Study) -> HttpResponse:
    """Retry, release or remove the selected recordings, and say what became of each."""
    ids = {
        int(one) for one in request.POST.getlist("recording") if re.fullmatch("[0-9]{1,15}", one)
    }
    action = request.POST.get("action", "")
    if action not in ACTIONS or not 0 < len(ids) <= MOST_AT_ONCE:
        messages.error(request, f"Select 1 to {MOST_AT_ONCE} recordings, and what to do with them.")
    else:
        outcome = act_on(study, ids, ACTIONS[action], signed_in(request))
        if outcome.done:
            messages.success(request, outcome.summary)
        if outcome.refused:
            messages.warning(request, outcome.refusals)
    back = request.POST.get("back", "")
    is_here = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
    return redirect(back if is_here else reverse("recordings", args=[study.slug]))
