"""The pages that enroll one person or a table of them, and edit the consent text."""

import base64
import json

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from studyapp.models import Role, Study, User
from studyapp.participants import identity
from studyapp.participants.enrollment import enroll
from studyapp.participants.forms import ConsentTextForm, EnrollForm, ParticipantTableForm
from studyapp.participants.importing import import_participants
from studyapp.participants.lifecycle import publish_consent_text
from studyapp.times import DateOrder
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message, shown_on


@study_view(Role.COORDINATOR)
def enroll_participant(request: HttpRequest, study: Study) -> HttpResponse:
    initial = {"time_zone": study.time_zone, "screening": study.consent_texts.exists()}
    initial["code"] = request.GET.get("code", "")[:64]
    form = EnrollForm(request.POST or None, initial=initial)
    if form.is_valid():
        with shown_on(form):
            values = form.cleaned_data
            others = {name: values[name] for name in values.keys() - set(identity.FIELDS)}
            participant = enroll(study, details=values, **others)
            messages.success(request, f"Enrolled {participant.code}.")
            # The link is shown at an address of its own, so that a reload enrolls nobody twice.
            request.session["link_due"] = participant.pk
            return redirect("private_link", study.slug, participant.pk)
    return study_page(request, study, "studyapp/enroll.html", {"form": form})


@study_view(Role.COORDINATOR)
def enroll_from_table(request: HttpRequest, study: Study) -> HttpResponse:
    """Preview an uploaded table, and then enroll it when the preview is accepted."""
    user = signed_in(request)
    if "previewed" in request.POST:
        with shown_as_message(request):
            name, encoded, order = json.loads(identity.unseal_text(request.POST["previewed"]))
            data = base64.b64decode(encoded)
            if (answer := request.POST.get("date_order")) in list(DateOrder):
                shown = _preview(study, user, name, data, DateOrder(answer))
                shown["form"] = ParticipantTableForm(initial={"date_order": answer})
                return study_page(request, study, "studyapp/enroll_from_table.html", shown)
            outcome = import_participants(
                study, name, data, date_order=order and DateOrder(order), by=user
            )
            messages.success(request, str(outcome))
            return redirect("participants", study.slug)
        return redirect("enroll_from_table", study.slug)
    form = ParticipantTableForm(request.POST or None, request.FILES or None)
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        with shown_on(form):
            table, order = form.cleaned_data["table"], form.cleaned_data["date_order"]
            context |= _preview(study, user, table.name, table.read(), order)
    return study_page(request, study, "studyapp/enroll_from_table.html", context)


def _preview(
    study: Study, user: User, name: str, data: bytes, order: DateOrder | None
) -> dict[str, object]:
    preview = import_participants(study, name, data, date_order=order, by=user, preview=True)
    # The table travels with the page, encrypted, so no copy of it lies on the server.
    previewed = json.dumps([name, base64.b64encode(data).decode(), order])
    return {"preview": preview, "previewed": identity.seal_text(previewed)}


@study_view(Role.COORDINATOR)
def consent_text(request: HttpRequest, study: Study) -> HttpResponse:
    latest = study.consent_texts.first()
    form = ConsentTextForm(request.POST or None, initial={"text": latest and latest.text})
    if form.is_valid():
        published = publish_consent_text(study, form.cleaned_data["text"], signed_in(request))
        messages.success(request, f"{published} is in use.")
        return redirect("consent_text", study.slug)
    people = Count("consents__participant", distinct=True)
    context = {"form": form, "versions": study.consent_texts.annotate(people=people)}
    return study_page(request, study, "studyapp/consent_text.html", context)
