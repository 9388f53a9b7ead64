"""The pages for signing in, and for a forgotten password."""

from axes.utils import reset as forget_attempts
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView, PasswordResetConfirmView
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy

from studyapp import audit
from studyapp.accounts.forms import FirstPasswordForm, ForgottenForm, SignInForm
from studyapp.accounts.password_resets import mail_reset_link
from studyapp.accounts.sign_in import attempted_name
from studyapp.models import User

SECONDS_BETWEEN_MAILS = 300


class SignIn(LoginView):
    """The sign-in page. It puts successes and failures in the audit log."""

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


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    """Mail a password link, without showing whether the address is known."""
    form = ForgottenForm(request.POST or None) if settings.TUSSIS_SENDS_MAIL else None
    if not (form and form.is_valid()):
        return render(request, "studyapp/forgotten.html", {"form": form})
    for user in User.objects.filter(email__iexact=form.cleaned_data["email"], is_active=True):
        if cache.add(f"reset/{user.pk}", True, SECONDS_BETWEEN_MAILS):
            mail_reset_link(user)
    messages.success(request, "If an account has that address, a link is on its way.")
    return redirect("sign_in")


class NewPassword(PasswordResetConfirmView):
    """The page that a password link opens."""

    template_name = "studyapp/reset_password.html"
    form_class = FirstPasswordForm
    success_url = reverse_lazy("sign_in")

    def form_valid(self, form: FirstPasswordForm) -> HttpResponse:
        user = User.objects.get(pk=form.user.pk)
        forget_attempts(username=attempted_name(None, {"username": user.username}))
        audit.record_for_studies(user, user, "reset password")
        messages.success(self.request, "Your password is changed. Sign in with it.")
        return super().form_valid(form)
