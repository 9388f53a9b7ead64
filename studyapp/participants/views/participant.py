"""A participant's page, and what a coordinator does there."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from studyapp import audit
from studyapp.flags.checking import check_flags, worst_first
from studyapp.models import Contact, Role, Study
from studyapp.participants import identity, lifecycle
from studyapp.participants.contacts import add_contact
from studyapp.participants.enrollment import update_participant
from studyapp.participants.forms import ConsentForm, DetailsForm
from studyapp.participants.private_link import issue_link, qr_code, works_only_here
from studyapp.web.access import OVERSEERS, roles_in, signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message, shown_on

IN_THE_STUDY = ("site", "arm", "time_zone", "enrolled_on", "planned_end", "has_noise_gate")


@study_view(*OVERSEERS)
def participant_page(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    participant = get_object_or_404(study.participants, pk=participant_id)
    user = signed_in(request)
    context: dict[str, object] = {"participant": participant, "flags": [], "contacts": []}
    if Role.COORDINATOR in roles_in(study, user):
        check_flags(study)
        flags = worst_first(participant.flags.select_related("acknowledgement__author"))
        contacts = list(participant.contacts.select_related("author").order_by("-pk"))
        if any(contact.kind != Contact.Kind.STATUS for contact in contacts):
            audit.record(study, user, "view identity", "contact log", about=participant.pk)
        with shown_as_message(request):
            context["contacts"] = [(c, identity.unseal_text(c.sealed_text)) for c in contacts]
        context |= {
            "flags": flags,
            "has_open_flags": any(not flag.acknowledgement_id for flag in flags),
            "consents": participant.consents.select_related("text").order_by("-given_on", "-pk"),
            "consent_form": ConsentForm(study, user),
            "latest_text": study.consent_texts.first(),
            "next_statuses": lifecycle.NEXT[participant.status],
        }
    return study_page(request, study, "studyapp/participant.html", context)


@study_view(Role.COORDINATOR)
def participant_details(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Show and save a participant's details. Seeing their name is logged."""
    participant = get_object_or_404(study.participants, pk=participant_id)
    with shown_as_message(request):
        initial = {name: getattr(participant, name) for name in IN_THE_STUDY}
        initial |= identity.reveal(participant, signed_in(request))
        form = DetailsForm(request.POST or None, initial=initial)
        if form.is_valid():
            with shown_on(form):
                values = form.cleaned_data
                in_the_study = {name: values[name] for name in IN_THE_STUDY}
                update_participant(
                    participant, details=values, by=signed_in(request), **in_the_study
                )
                if "time_zone" in form.changed_data:
                    messages.warning(
                        request,
                        f"Start times given with no zone were read in {initial['time_zone']}, and "
                        "have not moved. If that was wrong, correct them on each recording's page.",
                    )
                messages.success(request, "Saved.")
                return redirect("participant", study.slug, participant.pk)
        context = {"form": form, "participant": participant}
        return study_page(request, study, "studyapp/participant_details.html", context)
    return redirect("participant", study.slug, participant.pk)


@study_view(Role.COORDINATOR)
@require_POST
def change_status(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    participant = get_object_or_404(study.participants, pk=participant_id)
    with shown_as_message(request):
        lifecycle.change_status(participant, request.POST.get("status", ""), signed_in(request))
        messages.success(request, f"{participant} is now {participant.status}.")
    return redirect("participant", study.slug, participant.pk)


@study_view(Role.COORDINATOR)
@require_POST
def record_consent(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    participant = get_object_or_404(study.participants, pk=participant_id)
    user = signed_in(request)
    form = ConsentForm(study, user, request.POST)
    if not form.is_valid():
        messages.error(request, "Consent needs its day, and the name of whoever took it.")
        return redirect("participant", study.slug, participant.pk)
    with shown_as_message(request):
        lifecycle.record_consent(participant, by=user, **form.cleaned_data)
        messages.success(request, "Recorded the consent.")
    return redirect("participant", study.slug, participant.pk)


@study_view(Role.COORDINATOR)
@require_POST
def log_contact(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    participant = get_object_or_404(study.participants, pk=participant_id)
    with shown_as_message(request):
        kind = request.POST.get("kind", "")
        text = request.POST.get("text", "")
        add_contact(participant, kind, text, signed_in(request))
        messages.success(request, "Added to the contact log.")
    return redirect("participant", study.slug, participant.pk)


@study_view(Role.COORDINATOR)
def private_link(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Show a new private link once: after a POST here, or straight after enrollment."""
    participant = get_object_or_404(study.participants, pk=participant_id)
    if request.method == "POST":
        request.session["link_due"] = participant.pk
        return redirect("private_link", study.slug, participant.pk)
    context: dict[str, object] = {"participant": participant}
    if request.session.pop("link_due", None) == participant.pk:
        link = issue_link(participant, signed_in(request), request)
        context |= {"link": link, "qr_code": qr_code(link), "only_here": works_only_here(link)}
    return study_page(request, study, "studyapp/private_link.html", context)
