from zoneinfo import ZoneInfo

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from studyapp.access import OVERSEERS, signed_in, study_page, study_view
from studyapp.models import Role, Study
from studyapp.participants import identity
from studyapp.participants.enrollment import enroll, update_participant
from studyapp.participants.forms import DetailsForm, EnrollForm, ParticipantTableForm
from studyapp.participants.importing import import_participants
from studyapp.refusals import shown_as_message, shown_on


@study_view(Role.COORDINATOR)
def enroll_participant(request: HttpRequest, study: Study) -> HttpResponse:
    today = timezone.localdate(timezone=ZoneInfo(study.time_zone))
    initial = {"time_zone": study.time_zone, "enrolled_on": today}
    form = EnrollForm(request.POST or None, initial=initial)
    if form.is_valid():
        with shown_on(form):
            values = form.cleaned_data
            participant = enroll(
                study,
                code=values["code"],
                details=values,
                time_zone=values["time_zone"],
                enrolled_on=values["enrolled_on"],
            )
            messages.success(request, f"Enrolled {participant.code}.")
            return redirect("participant", study.slug, participant.pk)
    return study_page(request, study, "studyapp/enroll.html", {"form": form})


@study_view(Role.COORDINATOR)
def enroll_from_table(request: HttpRequest, study: Study) -> HttpResponse:
    form = ParticipantTableForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        with shown_on(form):
            table = form.cleaned_data["table"]
            outcome = import_participants(
                study, table.name, table.read(), date_order=form.cleaned_data["date_order"]
            )
            messages.success(request, str(outcome))
            return redirect("dashboard", study.slug)
    context = {"form": form, "heading": "Enroll from a table", "action": "Enroll"}
    return study_page(request, study, "studyapp/form_page.html", context)


@study_view(*OVERSEERS)
def participant_page(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    participant = get_object_or_404(study.participants, pk=participant_id)
    return study_page(request, study, "studyapp/participant.html", {"participant": participant})


@study_view(Role.COORDINATOR)
def participant_details(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    participant = get_object_or_404(study.participants, pk=participant_id)
    with shown_as_message(request):
        initial = identity.reveal(participant, signed_in(request)) | {
            "time_zone": participant.time_zone,
            "enrolled_on": participant.enrolled_on,
        }
        form = DetailsForm(request.POST or None, initial=initial)
        if not form.is_valid():
            context = {"form": form, "heading": f"Details of {participant.code}", "action": "Save"}
            return study_page(request, study, "studyapp/form_page.html", context)
        values = form.cleaned_data
        if values["time_zone"] != participant.time_zone:
            messages.warning(
                request,
                f"Start times that were given with no zone were read in {participant.time_zone}, "
                "and have not moved. If that was wrong, correct them on each recording's page.",
            )
        update_participant(
            participant,
            details=values,
            time_zone=values["time_zone"],
            enrolled_on=values["enrolled_on"],
        )
        messages.success(request, "Saved.")
    return redirect("participant", study.slug, participant.pk)
