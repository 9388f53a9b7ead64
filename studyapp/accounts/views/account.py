"""A person's own account, and the administrator's list of accounts."""

from base64 import b32encode

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from studyapp.accounts.forms import EmailForm, TwoStepForm
from studyapp.accounts.password_resets import issue_reset, unmailed_links
from studyapp.accounts.two_step import authenticator_to_set_up, set_two_step
from studyapp.accounts.users import issue_api_token
from studyapp.models import User
from studyapp.participants.private_link import qr_code
from studyapp.web.access import signed_in
from studyapp.web.links import absolute


def account(request: HttpRequest) -> HttpResponse:
    """Show the user's own account, and change their email address and API tokens."""
    user = signed_in(request)
    token = None
    email = EmailForm(request.POST if "email" in request.POST else None, instance=user)
    if email.is_valid():
        email.save()
        messages.success(request, "Saved.")
        return redirect("account")
    if "create" in request.POST:
        token = issue_api_token(user)
    elif (number := request.POST.get("revoke", "")[:18]).isdecimal():
        user.api_tokens.filter(pk=number).delete()
        messages.success(request, "That token no longer works.")
        return redirect("account")
    context = {
        "email": email,
        "sends_mail": settings.TUSSIS_SENDS_MAIL,
        "token": token,
        "tokens": user.api_tokens.order_by("pk"),
    }
    return render(request, "studyapp/account.html", context)


@sensitive_post_parameters()
def two_step_page(request: HttpRequest) -> HttpResponse:
    """Turn two-step sign-in on, with a QR code for the app, or off."""
    user = signed_in(request)
    form = TwoStepForm(user, request.POST or None)
    if form.is_valid():
        set_two_step(user, on=not user.two_step_since, by=user)
        update_session_auth_hash(request, user)
        messages.success(request, f"Two-step sign-in is {'on' if user.two_step_since else 'off'}.")
        return redirect("home")
    context: dict[str, object] = {"form": form}
    if not user.two_step_since:
        device = authenticator_to_set_up(user)
        context |= {
            "qr_code": qr_code(device.config_url),
            "key": b32encode(device.bin_key).decode(),
        }
    return render(request, "studyapp/two_step.html", context)


def accounts(request: HttpRequest) -> HttpResponse:
    """List all accounts for the administrator, who can issue password links.

    It is not for coordinators, since a person may hold roles in studies that are not theirs.
    """
    administrator = signed_in(request)
    if not administrator.is_superuser:
        raise PermissionDenied("This is for the server's administrator.")
    context: dict[str, object] = {
        "accounts": User.objects.filter(is_active=True).order_by("username"),
        "unmailed": unmailed_links(),
    }
    if (number := request.POST.get("account", "")[:18]).isdecimal():
        user = get_object_or_404(User, pk=number)
        path = issue_reset(user, administrator, two_step_too="two_step" in request.POST)
        context |= {"link": absolute(path, request), "owner": user}
    return render(request, "studyapp/accounts.html", context)
