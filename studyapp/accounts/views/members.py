"""The pages that list a study's members, change their roles, and invite more."""

from collections import defaultdict

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from studyapp import audit
from studyapp.accounts import invitations
from studyapp.accounts.forms import (
    FirstPasswordForm,
    InvitationForm,
    NewAccountForm,
    RolesForm,
)
from studyapp.accounts.roles import set_roles
from studyapp.models import Invitation, Role, Study, User
from studyapp.participants.private_link import works_only_here
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.links import absolute
from studyapp.web.refusals import shown_as_message


@study_view(Role.COORDINATOR)
def people(request: HttpRequest, study: Study) -> HttpResponse:
    """List the study's members and open invitations, and create an invitation."""
    form = InvitationForm(request.POST or None)
    link = None
    if form.is_valid():
        path = invitations.invite(study, form.cleaned_data["roles"], note=form.cleaned_data["note"])
        link = absolute(path, request)
        form = InvitationForm()
    members = defaultdict(list)
    for membership in study.memberships.select_related("user").order_by("user__username"):
        members[membership.user].append(membership.role)
    context = {
        "form": form,
        "link": link,
        "only_here": link and works_only_here(link),
        "members": list(members.items()),
        "all_roles": Role.choices,
        "invitations": invitations.open_invitations().filter(study=study),
    }
    return study_page(request, study, "studyapp/people.html", context)


@study_view(Role.COORDINATOR)
@require_POST
def change_roles(request: HttpRequest, study: Study, user_id: int) -> HttpResponse:
    member = get_object_or_404(User.objects.filter(memberships__study=study).distinct(), pk=user_id)
    form = RolesForm(request.POST)
    if form.is_valid():
        with shown_as_message(request):
            set_roles(study, member, form.cleaned_data["roles"], by=signed_in(request))
            if form.cleaned_data["roles"]:
                messages.success(request, f"Saved the roles of {member}.")
            else:
                messages.success(
                    request, f"{member} is no longer in the study. Their answers stay."
                )
            if member == request.user and Role.COORDINATOR not in form.cleaned_data["roles"]:
                return redirect("home")
    return redirect("people", study.slug)


@study_view(Role.COORDINATOR)
@require_POST
def cancel_invitation(request: HttpRequest, study: Study, invitation_id: int) -> HttpResponse:
    get_object_or_404(study.invitations, pk=invitation_id).delete()
    messages.success(request, "That link no longer works.")
    return redirect("people", study.slug)


@login_not_required
@sensitive_post_parameters()
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    """Accept an invitation: with a new account, a first password, or an existing login."""
    found = invitations.find(token)
    if found is None:
        return render(request, "studyapp/invitation_gone.html", status=404)
    current = request.user if isinstance(request.user, User) else None
    data = request.POST if request.method == "POST" else None
    form: FirstPasswordForm | NewAccountForm | None
    if found.user is not None and not found.user.has_usable_password():
        form = FirstPasswordForm(found.user, data)
    elif found.user is not None and found.user != current:
        # A link never replaces a password: its owner signs in to use it.
        return redirect_to_login(request.path)
    else:
        form = None if current else NewAccountForm(data)
    if data is not None and (form is None or form.is_valid()):
        return _join(request, found, form.save(commit=False) if form else signed_in(request))
    return render(request, "studyapp/invitation.html", {"invitation": found, "form": form})


def _join(request: HttpRequest, found: Invitation, user: User) -> HttpResponse:
    with shown_as_message(request):
        invitations.accept(found, user)
        login(request, user, settings.AUTHENTICATION_BACKENDS[-1])
        audit.record_for_studies(user, user, "sign in")
        if found.study is not None:
            return redirect("study", found.study.slug)
    return redirect("home")
