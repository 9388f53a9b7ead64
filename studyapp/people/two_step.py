"""Two-step sign-in, with codes from an authenticator app."""

from base64 import b32encode
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice

from studyapp import audit
from studyapp.models import User
from studyapp.participants.private_link import qr_code
from studyapp.web.access import signed_in


def code_field(**options: Any) -> forms.CharField:
    hints = {"autocomplete": "one-time-code", "inputmode": "numeric"}
    return forms.CharField(max_length=12, widget=forms.TextInput(hints), **options)


class ChangeForm(forms.Form):
    password = forms.CharField(label="Your password", strip=False, widget=forms.PasswordInput)
    code = code_field(label="The code that the app shows")

    def __init__(self, user: User, data: dict | None) -> None:
        super().__init__(data)
        self.user = user

    def clean(self) -> None:
        if self.errors:
            return
        if not self.user.check_password(self.cleaned_data["password"]):
            self.add_error("password", "That is not your password.")
        elif not code_is_right(self.user, self.cleaned_data["code"]):
            self.add_error("code", "That code is wrong, or was used. Wait for the next one.")


@transaction.atomic
def code_is_right(user: User, code: str) -> bool:
    """Each code works once, and each wrong one doubles the wait before the next is looked at."""
    device = TOTPDevice.objects.select_for_update().filter(user=user).first()
    return device is not None and device.verify_token(code.replace(" ", ""))


@transaction.atomic
def set_two_step(user: User, *, on: bool, by: User | None) -> None:
    """Every login of theirs ends, since its hash holds this time."""
    user.two_step_since = timezone.now() if on else None
    user.save(update_fields=["two_step_since"])
    devices = TOTPDevice.objects.filter(user=user)
    if on:
        devices.update(confirmed=True)
    else:
        devices.delete()
    audit.record_for_studies(user, by, f"turn two-step {'on' if on else 'off'}")


@sensitive_post_parameters()
def two_step_page(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = ChangeForm(user, request.POST or None)
    if form.is_valid():
        set_two_step(user, on=not user.two_step_since, by=user)
        update_session_auth_hash(request, user)
        messages.success(request, f"Two-step sign-in is {'on' if user.two_step_since else 'off'}.")
        return redirect("home")
    context: dict[str, object] = {"form": form}
    if not user.two_step_since:
        devices = TOTPDevice.objects.filter(user=user)
        device = devices.first() or devices.create(user=user, name="app", confirmed=False)
        context |= {
            "qr_code": qr_code(device.config_url),
            "key": b32encode(device.bin_key).decode(),
        }
    return render(request, "studyapp/two_step.html", context)
