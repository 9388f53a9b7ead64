"""The forms for enrollment, a participant's details, and consent."""

from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone

from studyapp.errors import Refusal
from studyapp.models import Study, User
from studyapp.participants.enrollment import check_days, checked_code
from studyapp.participants.identity import FIELDS, faults_in
from studyapp.web.forms import DayField, SectionedForm, date_order_field, zone_choices


def _private(**attributes: object) -> forms.TextInput:
    """Return a box whose text the browser does not keep for its suggestions."""
    return forms.TextInput({"autocomplete": "off", **attributes})


class DetailsForm(SectionedForm, forms.Form):
    sections = {"Who they are": ["name"], "In the study": ["site"]}

    name = forms.CharField(max_length=200, required=False, widget=_private())
    # Not the browser's own email box, which would refuse to send a value stored long ago.
    email = forms.CharField(max_length=200, required=False, widget=_private(inputmode="email"))
    phone = forms.CharField(max_length=200, required=False, widget=_private(inputmode="tel"))
    contact = forms.CharField(
        label="Other contact details",
        max_length=2000,
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )
    notes = forms.CharField(max_length=4000, required=False, widget=forms.Textarea({"rows": 2}))
    site = forms.CharField(max_length=100, required=False)
    arm = forms.CharField(
        max_length=60,
        required=False,
        help_text="Their group in a trial. Annotators and reviewers never see it.",
    )
    time_zone = forms.ChoiceField(
        choices=zone_choices, help_text="Where they live. Their days are counted in it."
    )
    enrolled_on = DayField(
        help_text="Recordings from before this day are quarantined: stored, but heard by nobody. "
        "If it is empty, recording their consent fills it in."
    )
    planned_end = DayField(help_text="Recordings from after this day are quarantined.")
    has_noise_gate = forms.BooleanField(
        label="Their recorder has a noise gate",
        required=False,
        help_text="Such a recorder writes pure silence when it is quiet, "
        "which would otherwise be flagged as a dead microphone.",
    )

    def clean(self) -> None:
        details = {field: self.cleaned_data.get(field, "") for field in FIELDS}
        for field, fault in faults_in(details, self.initial).items():
            self.add_error(field, fault)
        try:
            check_days(self.cleaned_data.get("enrolled_on"), self.cleaned_data.get("planned_end"))
        except Refusal as refusal:
            self.add_error("planned_end", str(refusal))


class EnrollForm(DetailsForm):
    field_order = ["name", "code"]

    code = forms.CharField(
        max_length=64,
        required=False,
        help_text="The code is shown to colleagues and in exports, so never use a name or "
        "initials. Leave it empty for a random one.",
    )
    screening = forms.BooleanField(
        label="Start in screening",
        required=False,
        help_text="Their recordings are quarantined until you record their consent on their page.",
    )

    def clean_code(self) -> str:
        code = self.cleaned_data["code"]
        try:
            return code and checked_code(code)
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def clean(self) -> None:
        # A field that has its own error is missing here, and was not empty.
        if self.cleaned_data.get("name") == self.cleaned_data.get("code") == "":
            self.add_error("name", "Give a name or a code, so that you can tell who this is.")
        super().clean()


class ConsentForm(forms.Form):
    text: forms.ModelChoiceField = forms.ModelChoiceField(
        None, label="Consent text", required=False, empty_label="On paper only"
    )
    given_on = DayField(required=True)
    taken_by = forms.CharField(max_length=150)

    def __init__(self, study: Study, user: User, data: Any = None) -> None:
        today = timezone.localdate(timezone=ZoneInfo(study.time_zone))
        initial = {
            "text": study.consent_texts.first(),
            "given_on": today,
            "taken_by": user.username,
        }
        super().__init__(data, initial=initial)
        self.fields["text"].queryset = study.consent_texts.all()  # type: ignore[attr-defined]


class ConsentTextForm(forms.Form):
    text = forms.CharField(
        label="What participants agree to",
        max_length=100_000,
        widget=forms.Textarea({"rows": 14}),
        help_text="Plain text, with an empty line between paragraphs. "
        "Each participant's own page shows the version that they agreed to.",
    )


class ParticipantTableForm(forms.Form):
    table = forms.FileField(help_text="A CSV or Excel (xlsx) file, or an export from REDCap.")
    date_order = date_order_field()
