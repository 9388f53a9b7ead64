from typing import Any

from django import forms
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm, UserCreationForm

from studyapp.models import Role, User


def _explain_passwords(form: forms.BaseForm) -> None:
    """One plain sentence in place of Django's lists."""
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


class RolesForm(forms.Form):
    roles = forms.MultipleChoiceField(
        choices=Role.choices, widget=forms.CheckboxSelectMultiple, required=False
    )


class InvitationForm(forms.Form):
    note = forms.CharField(label="Who is it for?", max_length=150, required=False)
    roles = forms.MultipleChoiceField(choices=Role.choices, widget=forms.CheckboxSelectMultiple)


class EmailForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ["email"]
        help_texts = {"email": "For a forgotten password, and a coordinator's daily list of calls."}
