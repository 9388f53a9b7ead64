"""Takes the daily severity that a participant gives on their own page."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from models_ml.trials.scores import give_severity
from studyapp.errors import Refusal
from studyapp.participants.private_link import owner_of
from studyapp.web.refusals import shown_as_message


@login_not_required
@require_POST
def own_severity(request: HttpRequest, token: str) -> HttpResponse:
    participant = owner_of(token)
    text = request.POST.get("severity", "").strip()
    with shown_as_message(request):
        if not text.isdecimal() or len(text) > 3:
            raise Refusal("Give a whole number from 0 to 100.")
        give_severity(participant, int(text))
        messages.success(request, "Thank you. That is saved for today.")
    return redirect("own_page", token)
