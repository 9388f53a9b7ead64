"""The forms for signing in, passwords, two-step sign-in, roles and invitations."""

from typing import Any

from django import forms
from django.contrib.auth.forms import (
    AuthenticationForm,
    PasswordChangeForm,
    SetPasswordForm,
    UserCreationForm,
)
from django.contrib.auth.signals import user_login_failed
from django.forms.boundfield import BoundWidget

from studyapp.accounts.key_encryption import UnreadableKey
from studyapp.accounts.two_step import code_is_right
from studyapp.models import Role, User


def _explain_passwords(form: forms.BaseForm) -> None:
    """Replace Django's lists of password rules with one plain sentence."""
    for name, field in form.fields.items():
        if name.endswith(("password1", "password2")):
            field.help_text = "At least 8 characters, and not a common one." if "1" in name else ""


class NewAccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username"]
        help_texts = {"username": "Letters, digits and . @ + - _"}

    def __init__(self, data: dict | None) -> None:
        super().__init__(data)
        _explain_passwords(self)


class FirstPasswordForm(SetPasswordForm):
    def __init__(self, user: User, data: dict | None = None, **kwargs: Any) -> None:
        super().__init__(user, data, **kwargs)
        _explain_passwords(self)


class NewPasswordForm(PasswordChangeForm):
    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(user, **kwargs)
        _explain_passwords(self)


ROLE_DUTIES = {
    Role.COORDINATOR: "Enrolls participants and runs the study. Only this role sees names.",
    Role.ANNOTATOR: "Labels clips, and sees no participant's code, date or file name.",
    Role.REVIEWER: "Labels clips, settles disagreements and coaches annotators.",
    Role.RESEARCHER: "Trains models, estimates rates and exports data.",
    Role.AUDIO: "Lets a coordinator or researcher also download audio.",
}


class RolesForm(forms.Form):
    roles = forms.MultipleChoiceField(
        choices=Role.choices, widget=forms.CheckboxSelectMultiple, required=False
    )


class InvitationForm(forms.Form):
    note = forms.CharField(label="Who is it for?", max_length=150, required=False)
    roles = forms.MultipleChoiceField(
        choices=Role.choices,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one role."},
    )

    def explained_roles(self) -> list[tuple[BoundWidget, str]]:
        """Return each role's checkbox, with what the role is for."""
        return [(box, ROLE_DUTIES[box.data["value"]]) for box in self["roles"].subwidgets]


class EmailForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ["email"]
        help_texts = {"email": "For a forgotten password, and a coordinator's daily email."}


def code_field(**options: Any) -> forms.CharField:
    """Return a field for the code from an authenticator app."""
    hints = {"autocomplete": "one-time-code", "inputmode": "numeric"}
    return forms.CharField(max_length=12, widget=forms.TextInput(hints), **options)


def _accepts(user: User, code: str) -> bool:
    try:
        return code_is_right(user, code)
    except UnreadableKey as refusal:
        raise forms.ValidationError(str(refusal)) from None


class TwoStepForm(forms.Form):
    """Asks for the password and a code, to turn two-step sign-in on or off."""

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
        elif not _accepts(self.user, self.cleaned_data["code"]):
            self.add_error("code", "That code is wrong, or was used. Wait for the next one.")


class SignInForm(AuthenticationForm):
    """Checks the password and the two-step code together, so nobody is ever half signed in."""

    code = code_field(
        required=False,
        help_text="From your authenticator app, if you have turned on two-step sign-in.",
    )

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if not user.two_step_since:
            return
        if not (code := self.cleaned_data.get("code")):
            raise forms.ValidationError("Give the code from your authenticator app too.")
        if not _accepts(user, code):
            credentials = {"username": self.cleaned_data["username"]}
            user_login_failed.send(__name__, credentials=credentials, request=self.request)
            raise forms.ValidationError("That code is wrong, or was used. Wait for the next one.")


class ForgottenForm(forms.Form):
    email = forms.EmailField(label="The email address in your account")
