"""Adding and changing the study's labels, on the settings page."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from annotation.events.labels import add_label, change_label
from studyapp.models import Role, Study
from studyapp.web.access import study_view
from studyapp.web.refusals import shown_as_message


@study_view(Role.COORDINATOR)
@require_POST
def save_label(request: HttpRequest, study: Study, label_id: int | None = None) -> HttpResponse:
    name = request.POST.get("name", "")
    with shown_as_message(request):
        if label_id is None:
            add_label(study, name)
        else:
            label = get_object_or_404(study.labels, pk=label_id)
            offered, colour = "offered" in request.POST, request.POST.get("colour", "")
            change_label(label, name=name, offered=offered, colour=colour)
        messages.success(request, "Saved the label.")
    return redirect(reverse("settings", args=[study.slug]) + "#labels")
