"""The forms for a new study, for a study's settings, and for deleting one."""

from typing import Any

from django import forms

from studyapp.models import Study
from studyapp.studies.settings_sections import SETTINGS, SETTINGS_PAGE, Section
from studyapp.web.forms import SectionedForm, zone_choices

SECTIONS = {one.heading: [setting.name for setting in one.settings] for one in SETTINGS_PAGE}
# A script that was written for the first release does not send these, and must not clear them.
ADDED_SINCE_RELEASE = ("track_adherence", "answer_early", "contact_details")


class SettingsForm(SectionedForm, forms.ModelForm):
    sections = SECTIONS
    time_zone = forms.ChoiceField(choices=zone_choices)
    # A browser leaves an unticked box out too, so the page says that it offered every setting.
    is_whole = forms.BooleanField(required=False, initial=True, widget=forms.HiddenInput)

    class Meta:
        model = Study
        fields = list(SETTINGS)
        widgets = {
            "worn_from": forms.TimeInput({"type": "time"}, "%H:%M"),
            "worn_until": forms.TimeInput({"type": "time"}, "%H:%M"),
            "contact_details": forms.Textarea({"rows": 3}),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, setting in SETTINGS.items():
            self.fields[name].label, self.fields[name].help_text = setting.label, setting.help
        if self.is_bound and not self.fields["is_whole"].clean(self.data.get("is_whole")):
            kept = {name: self.initial[name] for name in ADDED_SINCE_RELEASE}
            self.data = kept | dict(self.data.items()) | {"is_whole": True}

    def by_section(self) -> list[tuple[Section, list[tuple[forms.BoundField, str]], bool]]:
        """Return each section, its fields with their units, and whether any has an error."""
        return [
            (
                section,
                [(self[setting.name], setting.unit) for setting in section.settings],
                any(setting.name in self.errors for setting in section.settings),
            )
            for section in SETTINGS_PAGE
        ]

    def clean_cycle_minutes(self) -> int:
        if self.cleaned_data["cycle_minutes"] < self.cleaned_data.get("record_minutes", 0):
            raise forms.ValidationError("This cannot be less than the length of each recording.")
        return self.cleaned_data["cycle_minutes"]


class NewStudyForm(forms.Form):
    name = forms.CharField(max_length=120)
    slug = forms.SlugField(
        label="Short name",
        max_length=50,
        required=False,
        help_text="For the study's web address. Leave it empty to make one from the name.",
    )
    time_zone = forms.ChoiceField(
        choices=zone_choices,
        initial="UTC",
        help_text="Where most participants live. Each can have their own.",
    )
    recordings = forms.ChoiceField(
        label="When are the recordings made?",
        required=False,
        initial="live",
        widget=forms.RadioSelect,
        choices=[
            ("live", "From now on. Tell me when a participant stops sending data."),
            ("past", "In the past. I have the files, and nobody should be flagged for gaps."),
        ],
        help_text="You can change this later, in Settings.",
    )


class DeletionForm(forms.Form):
    """Has the study's short name typed, so that nobody deletes a study by a slip."""

    short_name = forms.CharField(widget=forms.TextInput({"autocomplete": "off"}))

    def __init__(self, study: Study, data: Any) -> None:
        super().__init__(data)
        self.study = study
        self.fields["short_name"].label = f"To confirm, type the study's short name: {study.slug}"

    def clean_short_name(self) -> str:
        if self.cleaned_data["short_name"] != self.study.slug:
            raise forms.ValidationError("That is not this study's short name. Nothing was deleted.")
        return self.study.slug
