"""The page of a study's settings."""

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from studyapp import audit
from studyapp.models import Role, Study
from studyapp.parts import run_steps
from studyapp.web.access import LISTENERS, signed_in, study_page, study_view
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
    "Annotation": ["coarse_batch_size", "fine_batch_size", "coarse_speed"],
    "Quality": ["repeat_share", "answers_required", "gold_share"],
    "Measures": ["bout_gap", "night_from", "night_until", "show_own_trend"],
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


@study_view(Role.COORDINATOR)
def study_settings(request: HttpRequest, study: Study) -> HttpResponse:
    # A form writes to its instance even when it is refused, so it gets a copy.
    form = SettingsForm(request.POST or None, instance=Study.objects.get(pk=study.pk))
    if not form.is_valid():
        return study_page(request, study, "studyapp/settings.html", {"form": form})
    with transaction.atomic():
        changed = form.save()
        if changes := ", ".join(f"{name}={getattr(changed, name)}" for name in form.changed_data):
            audit.record(study, signed_in(request), "change settings", changes)
        run_steps("settings_changed", study, changed)
    messages.success(request, "Saved.")
    listeners = study.memberships.filter(role__in=LISTENERS).values("user").distinct().count()
    if changed.answers_required > max(listeners, 1):
        messages.warning(
            request,
            f"Clips cannot get {changed.answers_required} independent answers until more "
            f"annotators join. The study has {listeners}.",
        )
    return redirect("settings", study.slug)
