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
        if flags:
            messages.success(request, f"Acknowledged, and noted in {participant}'s contact log.")
        else:
            messages.warning(
                request,
                f"Nothing was noted, since {participant}'s flags had already cleared or been "
                "acknowledged. You can add a note to the contact log on their page.",
            )
    if "stay" in request.POST:
        return redirect("participant", study.slug, participant.pk)
    return redirect("dashboard", study.slug)
