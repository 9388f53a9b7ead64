"""The forms for a new study, and for a study's settings."""

from django import forms

from studyapp.models import Study
from studyapp.web.forms import SectionedForm, zone_choices

SECTIONS = {
    "Study": ["name", "time_zone", "hide_file_names", "require_two_step", "speech_filter"],
    "Collection": [
        "record_minutes",
        "cycle_minutes",
        "worn_from",
        "worn_until",
        "silent_days",
        "least_share",
        "hold_hours",
    ],
    "Silence and clips": ["silence", "silence_over_floor", "clip_seconds", "silence_sample"],
    "Annotation": [
        "coarse_batch_size",
        "fine_batch_size",
        "check_batch_size",
        "coarse_speed",
        "count_coughs",
    ],
    "Quality": ["repeat_share", "answers_required", "gold_share"],
    "Measures": [
        "bout_gap",
        "night_from",
        "night_until",
        "valid_day_minutes",
        "leave_out_unworn",
        "show_own_trend",
        "ask_severity",
    ],
    "Models": ["queue_order", "propose_events", "retrain_after"],
}


class SettingsForm(SectionedForm, forms.ModelForm):
    sections = SECTIONS
    time_zone = forms.ChoiceField(
        choices=zone_choices, help_text="Given to participants who are enrolled without one."
    )

    class Meta:
        model = Study
        fields = [name for names in SECTIONS.values() for name in names]
        widgets = dict.fromkeys(
            ["worn_from", "worn_until"], forms.TimeInput({"type": "time"}, "%H:%M")
        )

    def clean_cycle_minutes(self) -> int:
        if self.cleaned_data["cycle_minutes"] < self.cleaned_data.get("record_minutes", 0):
            raise forms.ValidationError("This cannot be less than the minutes recorded.")
        return self.cleaned_data["cycle_minutes"]


class NewStudyForm(forms.Form):
    name = forms.CharField(max_length=120)
    slug = forms.SlugField(
        label="Short name",
        max_length=50,
        required=False,
        help_text="Used in addresses and commands. Leave empty to make one from the name.",
    )
    time_zone = forms.ChoiceField(
        choices=zone_choices,
        initial="UTC",
        help_text="Where most participants live. Each can have their own.",
    )
