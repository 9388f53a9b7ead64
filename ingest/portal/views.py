"""A participant's own page. The link is their only key, and opens nobody else's data."""

from datetime import timedelta

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST

from ingest.adherence.days import day_from
from ingest.adherence.timeline import Timeline
from ingest.devices.partial_uploads import checked_sha256
from ingest.portal.takes import Take, bytes_received, is_stored, owner_mark
from ingest.recordings.playback import parts_of, read_samples, wav_response
from ingest.recordings.start_times import overlapping
from studyapp import audit
from studyapp.erasure.erasing import request_erasure
from studyapp.errors import Refusal
from studyapp.jobs.running import run
from studyapp.models import Participant
from studyapp.participants.lifecycle import change_status
from studyapp.participants.private_link import owner_of
from studyapp.web.refusals import shown_as_message, status_of

SHOWN = 10
LONGEST_TAKE_MINUTES = 10


@login_not_required
def own_page(request: HttpRequest, token: str) -> HttpResponse:
    """Show participants their own recordings, to hear or delete. The link's token is the key."""
    participant = owner_of(token)
    study = participant.study
    recordings = participant.recordings.all()
    if day := day_from(request.GET.get("day", "")):
        recordings = recordings.filter(
            started_at__gte=participant.midnight(day),
            started_at__lt=participant.midnight(day + timedelta(1)),
        )
    newest = recordings.order_by(F("started_at").desc(nulls_first=True), "-pk")
    page = Paginator(newest, SHOWN).get_page(request.GET.get("page"))
    # Someone who is recording wants this week, however old their last recording is.
    is_recording = study.track_adherence and participant.status in ("active", "paused")
    today = timezone.localdate(timezone=participant.zone)
    last = min(today, participant.planned_end or today)
    week = Timeline(participant, last.isoformat() if is_recording else "", count=7)
    take = min(study.record_minutes, LONGEST_TAKE_MINUTES)
    rest = (study.cycle_minutes - study.record_minutes) * take / study.record_minutes
    context = {
        "participant": participant,
        "token": token,
        "owner": owner_mark(participant),
        "days": week.days,
        "longest_day": week.most_seconds,
        "consent": participant.consents.select_related("text").order_by("given_on", "pk").last(),
        "day": day,
        "page": page,
        "recordings": [(one, parts_of(one)) for one in page],
        "take_minutes": take,
        "rest_minutes": rest,
        "take_seconds": 60 * take,
        "rest_seconds": 60 * rest,
    }
    return render(request, "ingest/own_page.html", context)


@login_not_required
@require_POST
def pause(request: HttpRequest, token: str) -> HttpResponse:
    """Pause or resume collection."""
    participant = owner_of(token)
    with shown_as_message(request):
        if participant.status not in (Participant.Status.ACTIVE, Participant.Status.PAUSED):
            raise Refusal("You are not recording for the study at the moment.")
        change_status(participant, "active" if "resume" in request.POST else "paused", None)
    return redirect("own_page", token)


@login_not_required
@require_POST
def record(request: HttpRequest, token: str) -> HttpResponse:
    """Store a recording that the participant made in their browser, sent in one piece."""
    participant = owner_of(token)
    file = request.FILES.get("file")
    try:
        if file is None:
            raise Refusal("There is no file.")
        started_at = request.POST.get("started_at", "")
        receipt = Take.described(participant, started_at, file.content_type or "").receive(file)
    except Refusal as refusal:
        return JsonResponse({"detail": str(refusal)}, status=status_of(refusal))
    return JsonResponse({"sha256": receipt.file.sha256}, status=201 if receipt.is_new else 200)


@login_not_required
@require_http_methods(["GET", "PUT"])
def upload_parts(request: HttpRequest, token: str, sha256: str) -> HttpResponse:
    """Say how much of a take has arrived, or add a part to it, as the API does for a device."""
    participant = owner_of(token)
    try:
        sha256 = checked_sha256(sha256)
        if is_stored(participant, sha256):
            return JsonResponse({"sha256": sha256})
        if request.method == "PUT":
            asked = request.GET
            take = Take.described(participant, asked.get("started_at", ""), asked.get("type", ""))
            content_range = request.headers.get("Content-Range", "")
            if receipt := take.receive_part(sha256, content_range, request.read):
                return JsonResponse({"sha256": sha256}, status=201 if receipt.is_new else 200)
    except Refusal as refusal:
        return JsonResponse({"detail": str(refusal)}, status=status_of(refusal))
    return JsonResponse({"received": bytes_received(participant, sha256)}, status=202)


@login_not_required
def listen(request: HttpRequest, token: str, recording_id: int) -> HttpResponse:
    """Play one part of the participant's own recording, unfiltered."""
    participant = owner_of(token)
    recording = get_object_or_404(participant.recordings, pk=recording_id, samples__gt=0)
    span = Paginator(parts_of(recording), 1).get_page(request.GET.get("part"))[0]
    subject = f"recording {recording.pk}, by the participant"
    audit.record(participant.study, None, "play", subject, about=participant.pk)
    return wav_response(request, read_samples(recording, span))


@login_not_required
@require_POST
def delete(request: HttpRequest, token: str, recording_id: int) -> HttpResponse:
    """Erase one of the participant's own recordings."""
    participant = owner_of(token)
    recording = get_object_or_404(participant.recordings, pk=recording_id)
    if overlapping(recording).exists():
        messages.warning(request, "Another recording from the same time is still here.")
    erasure, job = request_erasure(participant, "the participant", recording=recording.pk)
    run(job.pk)  # Here and now, unless a worker is quicker.
    erasure.refresh_from_db()
    state = "is deleted" if erasure.done_at else "is being deleted"
    messages.success(request, f"That recording {state}.")
    return redirect("own_page", token)
