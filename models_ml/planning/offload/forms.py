"""The figures of a device, and the accuracy needed. The page and the command both check them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from django import forms

from models_ml.planning.offload.plan import Needs, Plan
from models_ml.planning.offload.power import Device

DEFAULTS = asdict(Device()) | {"share": 100 * Needs.share, "otherwise": 100 * Needs.low}


def _number(label: str, least: float, most: float, hint: str, **options: Any) -> forms.FloatField:
    return forms.FloatField(label=label, min_value=least, max_value=most, help_text=hint, **options)


class OffloadForm(forms.Form):
    """Each field that it is not given keeps its default."""

    accuracy = _number(
        "Balanced accuracy needed (%)", 50, 100, "Empty is the highest reached.", required=False
    )
    share = _number("For this share of the time (%)", 0, 100, "Such as after a first alarm.")
    otherwise = _number("Accuracy otherwise (%)", 50, 100, "Guessing scores 50.")
    active_mw = _number(
        "Processor's power (mW)", 0.001, 100_000, "While it works. A Nexus 4 awake took 323."
    )
    slowdown = _number(
        "Slowdown", 0.01, 100_000, "How many times slower it is than this server. 20 is a guess."
    )
    other_mw = _number(
        "Other power (mW)", 0, 100_000, "Such as the microphone's. It counts only in the saving."
    )
    audio_kbit_s = _number(
        "Audio to send (kbit/s)", 0.001, 100_000, "256 is uncompressed. Compressing is not costed."
    )
    link_kbit_s = _number(
        "Link's capacity (kbit/s)", 0, 10**7, "21.3 is 20 bytes every 7.5 ms. Newer radios do more."
    )
    radio_nj_bit = _number(
        "Radio's energy (nJ a bit)", 0.001, 100_000, "The source's figures imply 60 to 506."
    )

    def __init__(self, given: Mapping[str, str]) -> None:
        super().__init__({name: f"{value:g}" for name, value in DEFAULTS.items()} | dict(given))
        self.is_otherwise_given = "otherwise" in given

    def clean(self) -> None:
        high, low = (self.cleaned_data.get(name) for name in ("accuracy", "otherwise"))
        if not (high and low and low > high):
            return
        if self.is_otherwise_given:
            self.add_error("otherwise", f"{low:g} is higher than the accuracy needed, {high:g}.")
        else:
            self.cleaned_data["otherwise"] = high

    def plan(self, report: Mapping[str, Any]) -> Plan:
        """Return what a report comes to with these figures, which must be valid."""
        given = dict(self.cleaned_data)
        high, share, low = (given.pop(name) for name in ("accuracy", "share", "otherwise"))
        return Plan(report, Device(**given), Needs(high and high / 100, share / 100, low / 100))
