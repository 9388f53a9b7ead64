"""The forms for enrollment, a participant's details, and consent."""

from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone

from studyapp.models import Study, User
from studyapp.web.forms import DayField, SectionedForm, date_order_field, zone_choices


class DetailsForm(SectionedForm, forms.Form):
    sections = {"For coordinators only": ["name"], "In the study": ["site"]}

    name = forms.CharField(max_length=200, required=False)
    email = forms.CharField(max_length=200, required=False)
    phone = forms.CharField(max_length=200, required=False)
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
        help_text="In a trial. Annotators and reviewers never see it.",
    )
    time_zone = forms.ChoiceField(choices=zone_choices)
    enrolled_on = DayField(
        help_text="Recordings from before this day are held. If empty, it is the day of consent."
    )
    planned_end = DayField(help_text="Recordings from after this day are held.")
    has_noise_gate = forms.BooleanField(
        label="Their recorder has a noise gate",
        required=False,
        help_text="Recordings with no sound at all then count as quiet time, "
        "and not as a dead microphone.",
    )


class EnrollForm(DetailsForm):
    code = forms.CharField(
        max_length=64,
        required=False,
        help_text="Leave empty for a random code. Everyone sees it, so never use a name.",
    )
    screening = forms.BooleanField(
        label="Start in screening",
        required=False,
        help_text="Nothing is collected until you record their consent on their page.",
    )


class ConsentForm(forms.Form):
    text: forms.ModelChoiceField = forms.ModelChoiceField(
        None, label="Text", required=False, empty_label="On paper only"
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
        help_text="Saving a change makes a new version. Earlier consents keep theirs.",
    )


class ParticipantTableForm(forms.Form):
    table = forms.FileField(
        help_text="CSV, xlsx or a REDCap export, with code and any of name, email, phone, contact, "
        "notes, site, arm, time_zone, enrolled_on, planned_end, status, consented_on and "
        "consent_by."
    )
    date_order = date_order_field()
