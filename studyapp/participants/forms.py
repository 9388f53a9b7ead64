from django import forms

from studyapp.forms import date_order_field, zone_choices


class DetailsForm(forms.Form):
    name = forms.CharField(max_length=200, required=False)
    email = forms.CharField(max_length=200, required=False)
    phone = forms.CharField(max_length=200, required=False)
    contact = forms.CharField(
        label="Other contact details",
        max_length=2000,
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )
    time_zone = forms.ChoiceField(choices=zone_choices)
    enrolled_on = forms.DateField(
        required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )


class EnrollForm(DetailsForm):
    code = forms.CharField(
        max_length=64,
        required=False,
        help_text="Leave empty for a random code. Everyone sees it, so never use a name.",
    )


class ParticipantTableForm(forms.Form):
    table = forms.FileField(
        help_text="CSV or xlsx with the column code, and any of name, email, phone, contact, "
        "time_zone and enrolled_on."
    )
    date_order = date_order_field()
