"""The forms for a new study, for a study's settings, and for deleting one."""

from typing import Any

from django import forms

from studyapp.models import Study
from studyapp.studies.retargeting import TARGET_SETTINGS, target_choices, why_target_is_fixed
from studyapp.studies.settings_sections import SETTINGS, SETTINGS_PAGE, Section, sections_for
from studyapp.targets import COUGH, LONGEST_NAME, PRESETS
from studyapp.web.forms import SectionedForm, zone_choices

SECTIONS = {one.heading: [setting.name for setting in one.settings] for one in SETTINGS_PAGE}
# A script that was written for the first release does not send these, and must not clear them.
ADDED_SINCE_RELEASE = (
    "track_adherence",
    "answer_early",
    "contact_details",
    "use_measured_sleep",
    "show_planning",
    "offer_more_detectors",
)
ANOTHER_SOUND = "other"


class SettingsForm(SectionedForm, forms.ModelForm):
    sections = SECTIONS
    time_zone = forms.ChoiceField(choices=zone_choices)
    target = forms.ChoiceField()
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
        self.sound = self.instance.sound
        self.page = sections_for(self.sound)
        offered = {setting.name: setting for section in self.page for setting in section.settings}
        for name in SETTINGS.keys() - offered.keys():
            del self.fields[name]
        for name, setting in offered.items():
            self.fields[name].label, self.fields[name].help_text = setting.label, setting.help
        self._set_choices("target", target_choices(self.instance))
        self._set_choices(
            "queue_order", [(key, self.sound.reword(text)) for key, text in Study.Order.choices]
        )
        self.why_target_is_fixed = why_target_is_fixed(self.instance)
        for name in TARGET_SETTINGS:
            # Only the box is disabled. A disabled field would ignore a script's change in silence.
            self.fields[name].widget.attrs["disabled"] = bool(self.why_target_is_fixed)
        if self.is_bound:
            # Neither an old script nor a disabled box sends these.
            self.data = {name: self.initial[name] for name in TARGET_SETTINGS} | dict(
                self.data.items()
            )
        if self.is_bound and not self.fields["is_whole"].clean(self.data.get("is_whole")):
            kept = {name: self.initial[name] for name in ADDED_SINCE_RELEASE}
            self.data = kept | dict(self.data.items()) | {"is_whole": True}

    def _set_choices(self, name: str, choices: list[tuple[str, str]]) -> None:
        self.fields[name].choices = choices  # type: ignore[attr-defined]

    def by_section(self) -> list[tuple[Section, list[tuple[forms.BoundField, str]], bool]]:
        """Return each section, its fields with their units, and whether any has an error."""
        return [
            (
                section,
                [(self[setting.name], setting.unit) for setting in section.settings],
                any(setting.name in self.errors for setting in section.settings),
            )
            for section in self.page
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
    target = forms.ChoiceField(
        label="Which sound does it look for?",
        required=False,
        initial=COUGH,
        widget=forms.RadioSelect,
        choices=[
            *((key, one.many.capitalize()) for key, one in PRESETS.items()),
            (ANOTHER_SOUND, "Another sound"),
        ],
        help_text="Only coughs are detected from the start. For any other sound, a model learns "
        "from your first labels. You can change this until there are answers or labels.",
    )
    other_target = forms.CharField(
        label="If it is another sound, name it",
        required=False,
        max_length=LONGEST_NAME,
        help_text="For example, throat clearing.",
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

    def clean_other_target(self) -> str:
        name = self.cleaned_data["other_target"]
        is_chosen = self.cleaned_data.get("target") == ANOTHER_SOUND
        if is_chosen and not name:
            raise forms.ValidationError("Name the sound that the study looks for.")
        if name and not is_chosen:
            raise forms.ValidationError("Choose Another sound above, or leave this empty.")
        return name

    @property
    def chosen_target(self) -> str:
        return self.cleaned_data["other_target"] or self.cleaned_data["target"] or COUGH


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
