"""The form of the Battery tab. A blank field keeps the figure of the profile or the study."""

from typing import Any

from django import forms

from models_ml.planning.battery.cycles import DAY_MINUTES, Cycle, read_cycles
from models_ml.planning.battery.inputs import INPUTS, Input
from models_ml.planning.battery.plan import FITTED, USUAL_COMPARISON, Planner
from models_ml.planning.battery.profiles import PROFILES
from studyapp.errors import Refusal
from studyapp.models import Study


class BatteryForm(forms.Form):
    profile = forms.ChoiceField(
        label="Watch",
        required=False,
        choices=[
            *((name, profile.title) for name, profile in PROFILES.items()),
            (FITTED, "Fitted from this study's battery readings"),
        ],
    )
    on = forms.FloatField(label="Minutes on", required=False, min_value=0, max_value=DAY_MINUTES)
    off = forms.FloatField(label="Minutes off", required=False, min_value=0, max_value=DAY_MINUTES)
    adaptive = forms.BooleanField(label="Adaptive: sleep early on good data", required=False)
    compare = forms.CharField(label="Compare with (minutes on:off)", required=False, max_length=200)

    def __init__(self, study: Study, asked: dict[str, Any]) -> None:
        super().__init__({"compare": USUAL_COMPARISON} | asked)
        for one in INPUTS:
            field: Any = forms.IntegerField if one.is_whole else forms.FloatField
            label = study.sound.reword(one.label)
            self.fields[one.name] = field(
                label=label, required=False, min_value=one.least, max_value=one.most
            )

    def clean_compare(self) -> list[Cycle]:
        try:
            return read_cycles(self.cleaned_data["compare"])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def group(self, inputs: list[Input]) -> list[forms.BoundField]:
        """Return the fields of some inputs."""
        return [self[one.name] for one in inputs]

    def show_figures(self, planner: Planner, cycle: Cycle) -> None:
        """Show in each blank field the figure that was used."""
        used = {one.name: planner.value_of(one.name) for one in INPUTS}
        for name, value in (used | {"on": cycle.on, "off": cycle.off}).items():
            is_unknown = planner.knows_one_coverage and name.endswith("_drain")
            text = "unknown" if is_unknown else f"{round(value, 2):g}"
            self.fields[name].widget.attrs["placeholder"] = text
        if planner.study.counted == "episodes":
            self["rate"].label, self["bout_size"].label = "Episodes an hour", "Episodes in a bout"
