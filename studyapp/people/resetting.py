"""A new password, by a link from the mail, an administrator or the command line."""

import logging

from axes.utils import reset as forget_attempts
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.tokens import default_token_generator
from django.contrib.auth.views import PasswordResetConfirmView
from django.core.cache import cache
from django.core.exceptions import PermissionDenied
from django.core.mail import send_mail
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.http import urlsafe_base64_encode

from studyapp import audit
from studyapp.models import User
from studyapp.people.forms import FirstPasswordForm
from studyapp.people.signing_in import attempted_name
from studyapp.people.two_step import set_two_step
from studyapp.web.access import signed_in
from studyapp.web.links import absolute

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_MAILS = 300


class ForgottenForm(forms.Form):
    email = forms.EmailField(label="The email address in your account")


def issue_reset(user: User, by: User | None, *, two_step_too: bool = False) -> str:
    """The path of a link that works once, for a day."""
    if two_step_too and user.two_step_since:
        set_two_step(user, on=False, by=by)
    audit.record_for_studies(user, by, "issue password link")
    who = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("reset_password", args=[who, default_token_generator.make_token(user)])


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    form = ForgottenForm(request.POST or None) if settings.TUSSIS_SENDS_MAIL else None
    if not (form and form.is_valid()):
        return render(request, "studyapp/forgotten.html", {"form": form})
    for user in User.objects.filter(email__iexact=form.cleaned_data["email"], is_active=True):
        if cache.add(f"reset/{user.pk}", True, SECONDS_BETWEEN_MAILS):
            _mail_link(user)
    messages.success(request, "If an account has that address, a link is on its way.")
    return redirect("sign_in")


class NewPassword(PasswordResetConfirmView):
    template_name = "studyapp/reset_password.html"
    form_class = FirstPasswordForm
    success_url = reverse_lazy("sign_in")

    def form_valid(self, form: FirstPasswordForm) -> HttpResponse:
        user = User.objects.get(pk=form.user.pk)
        forget_attempts(username=attempted_name(None, {"username": user.username}))
        audit.record_for_studies(user, user, "reset password")
        messages.success(self.request, "Your password is changed. Sign in with it.")
        return super().form_valid(form)


def accounts(request: HttpRequest) -> HttpResponse:
    """Not for coordinators: a person may hold roles in studies that are not theirs."""
    administrator = signed_in(request)
    if not administrator.is_superuser:
        raise PermissionDenied("This is for the server's administrator.")
    context: dict[str, object] = {
        "accounts": User.objects.filter(is_active=True).order_by("username")
    }
    if (number := request.POST.get("account", "")[:18]).isdecimal():
        user = get_object_or_404(User, pk=number)
        path = issue_reset(user, administrator, two_step_too="two_step" in request.POST)
        context |= {"link": absolute(path, request), "owner": user}
    return render(request, "studyapp/accounts.html", context)


def _mail_link(user: User) -> None:
    # Not from the request's host, which its sender chooses.
    link = absolute(issue_reset(user, None))
    text = (
        f"To choose a new password for {user.username}, open this link within a day:\n\n{link}\n\n"
        "If you did not ask for it, there is nothing to do."
    )
    try:
        send_mail("A new password for Tussis", text, None, [user.email])
    except OSError as error:
        # An error page would tell a stranger that the address is known.
        logger.error("Could not send a password link: %s", error)
