"""The pages that add and revoke a participant's devices."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from ingest.devices.tokens import add_device, revoke_device
from ingest.models import Device
from studyapp.models import Role, Study
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.links import absolute


@study_view(Role.COORDINATOR)
def add(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Set out the ways to record. A POST adds a device, and shows its token once."""
    participant = get_object_or_404(study.participants, pk=participant_id)
    if request.method != "POST":
        return study_page(request, study, "ingest/add_device.html", {"participant": participant})
    name = request.POST.get("name", "").strip()
    in_use = Device.objects.filter(participant__study=study, name__iexact=name, revoked_at=None)
    if name and (other := in_use.exclude(participant=participant).first()):
        messages.warning(
            request, f"{other.participant} also has {name}. Revoke it there if they gave it back."
        )
    context = {
        "participant": participant,
        "token": add_device(participant, name, by=signed_in(request)),
        "name": name,
        "address": absolute(reverse("api_recordings"), request),
        "server": absolute("/", request).removesuffix("/"),
    }
    return study_page(request, study, "ingest/device_token.html", context)


@study_view(Role.COORDINATOR)
@require_POST
def revoke(request: HttpRequest, study: Study, device_id: int) -> HttpResponse:
    device = get_object_or_404(Device, participant__study=study, pk=device_id)
    revoke_device(device, by=signed_in(request))
    messages.success(request, "That device can no longer upload.")
    return redirect("participant", study.slug, device.participant_id)
