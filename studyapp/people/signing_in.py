from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.signals import user_login_failed
from django.contrib.auth.views import LoginView
from django.contrib.sessions.backends.db import SessionStore
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import salted_hmac

from studyapp import audit
from studyapp.models import User
from studyapp.people.two_step import code_field, code_is_right


class SignInForm(AuthenticationForm):
    """Password and code together, so that nobody is ever half signed in."""

    code = code_field(required=False, help_text="Only if you have turned on two-step sign-in.")

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if not user.two_step_since:
            return
        if not (code := self.cleaned_data.get("code")):
            raise forms.ValidationError("Give the code from your authenticator app too.")
        if not code_is_right(user, code):
            credentials = {"username": self.cleaned_data["username"]}
            user_login_failed.send(__name__, credentials=credentials, request=self.request)
            raise forms.ValidationError("That code is wrong, or was used. Wait for the next one.")


class SignIn(LoginView):
    template_name = "studyapp/sign_in.html"
    form_class = SignInForm

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        user = User.objects.get(pk=form.get_user().pk)
        audit.record_for_studies(user, user, "sign in")
        return super().form_valid(form)

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        # A name that is nobody's is not logged: it is often a password in the wrong field.
        if user := User.objects.filter(username=form.cleaned_data.get("username")).first():
            audit.record_for_studies(user, user, "failed sign-in")
        return super().form_invalid(form)


def attempted_name(request: HttpRequest | None, credentials: dict[str, str] | None) -> str:
    """What failed attempts are counted under. Hashed, since it may be a mistyped password."""
    name = (credentials or (request.POST if request else {})).get("username") or ""
    return salted_hmac("sign-in", User.normalize_username(name).strip().casefold()).hexdigest()


def forget_expired() -> None:
    SessionStore.clear_expired()
