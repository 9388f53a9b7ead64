"""The form handler with which a coordinator acknowledges flags."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from studyapp.flags.checking import acknowledge
from studyapp.models import Role, Study
from studyapp.web.access import signed_in, study_view
from studyapp.web.refusals import shown_as_message


@study_view(Role.COORDINATOR)
@require_POST
def acknowledge_flags(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Acknowledge the flags that were on the page. One may have cleared itself since."""
    participant = get_object_or_404(study.participants, pk=participant_id)
    flags = participant.flags.filter(kind__in=request.POST.getlist("kind"), acknowledgement=None)
    with shown_as_message(request):
        for flag in flags:
            acknowledge(flag, request.POST.get("note", ""), signed_in(request))
        messages.success(request, f"Noted in the contact log of {participant}.")
    return redirect("dashboard", study.slug)
