"""The pages that list, show and upload recordings, and a coordinator's actions on them."""

import re

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from ingest.models import Recording
from ingest.recordings.forms import FileReadingForm
from ingest.recordings.picture import RecordingPicture
from ingest.recordings.quarantine import reconsider_quarantined, release, stopped_files
from ingest.recordings.removal import remove_recording
from ingest.recordings.start_times import correct_start
from ingest.sensors.removal import remove_sensor_file
from studyapp import audit
from studyapp.models import Role, Study
from studyapp.studies.settings import save_settings
from studyapp.times import parse_time
from studyapp.web.access import OVERSEERS, signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message


@study_view(*OVERSEERS)
def recording_list(request: HttpRequest, study: Study) -> HttpResponse:
    recordings = study.recordings.select_related("participant").order_by("-pk")
    people = study.participants.all()
    if code := request.GET.get("participant"):
        people = people.filter(code=code)
        recordings = recordings.filter(participant__in=list(people))
    if request.GET.get("attention"):
        pages = Paginator(recordings.filter(needs_attention=True), 50)
    else:
        pages = Paginator(recordings, 50)
        # From the running totals, since counting rows grows slow.
        pages.count = people.aggregate(all=Sum("arrivals__recordings", default=0))["all"]
    page = pages.get_page(request.GET.get("page"))
    busy = any(recording.state == Recording.State.WAITING for recording in page)
    return study_page(request, study, "ingest/recordings.html", {"page": page, "busy": busy})


@study_view(*OVERSEERS)
def recording_page(request: HttpRequest, study: Study, recording_id: int) -> HttpResponse:
    recording = get_object_or_404(study.recordings, pk=recording_id)
    context: dict[str, object] = {"recording": recording}
    if recording.state == Recording.State.READY:
        page = Paginator(RecordingPicture.stretches(recording), 1).get_page(request.GET.get("page"))
        context |= {"page": page, "picture": RecordingPicture(recording, page[0])}
    return study_page(request, study, "ingest/recording.html", context)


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
    with shown_as_message(request):
        for file in chosen:
            if "release" in request.POST:
                release(file, user)
            elif isinstance(file, Recording):
                remove_recording(file, user)
            else:
                remove_sensor_file(file, user)
        done = "released" if "release" in request.POST else "deleted"
        messages.success(request, f"Files {done}: {len(chosen)}.")
    return redirect("participant", study.slug, participant.pk)


@study_view(Role.COORDINATOR)
def upload_page(request: HttpRequest, study: Study) -> HttpResponse:
    return study_page(request, study, "ingest/upload.html")


@study_view(Role.COORDINATOR)
def file_reading(request: HttpRequest, study: Study) -> HttpResponse:
    """Preview or save how the study's file names and sensor tables are read."""
    # A form writes to its instance even when it is refused, so it gets a copy.
    form = FileReadingForm(request.POST or None, instance=Study.objects.get(pk=study.pk))
    context: dict[str, object] = {"form": form, "names": [], "columns": []}
    if form.is_valid() and "preview" in request.POST:
        context |= {"names": form.previewed_names(), "columns": form.previewed_columns()}
        if not (context["names"] or context["columns"]):
            messages.warning(request, "Give some file names, or a table's first lines, to try.")
    elif form.is_valid():
        changed = [name for name in form.changed_data if name in form.Meta.fields]
        save_settings(study, form.save(commit=False), changed, by=signed_in(request))
        messages.success(request, "Saved.")
        return redirect("file_reading", study.slug)
    return study_page(request, study, "ingest/file_reading.html", context)
