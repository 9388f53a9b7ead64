"""Puts a report and a device together, in the words that the page and the command share."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from models_ml.planning.offload.power import (
    FASTEST_MEASURED_KBIT_S,
    Choice,
    Device,
    Pair,
    Saving,
    Where,
    pairs_in,
)

ACCURACIES = (0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
# As in a typical study of coughs.
ONE_CLIP_IN = 72


@dataclass(frozen=True)
class Needs:
    """The balanced accuracy for a share of the time, and for the rest. All are from 0 to 1."""

    # None is the highest of `ACCURACIES` that a pair reaches.
    high: float | None = None
    share: float = 0.1
    low: float = 0.7


def roughly(value: float) -> str:
    """Write a number to two figures, which is more than a timing deserves."""
    return f"{float(f'{value:.2g}'):,.10f}".rstrip("0").rstrip(".")


def milliwatts(mw: float) -> str:
    return f"{roughly(mw)} mW"


@dataclass(frozen=True)
class Plan:
    """What a study's pairs would cost on a device."""

    report: Mapping[str, Any]
    device: Device
    needs: Needs

    @cached_property
    def pairs(self) -> list[Pair]:
        return pairs_in(self.report, self.device)

    @property
    def best(self) -> Pair:
        return max(self.pairs, key=lambda pair: pair.accuracy["value"])

    @cached_property
    def choices(self) -> list[Choice]:
        needed = {*ACCURACIES, self.needs.low, self.needs.high or self.needs.low}
        return [Choice.among(self.pairs, accuracy) for accuracy in sorted(needed)]

    @property
    def high(self) -> Choice:
        reached = (choice.needed for choice in self.choices if choice.pair)
        return Choice.among(self.pairs, self.needs.high or max([self.needs.low, *reached]))

    @property
    def low(self) -> Choice:
        return Choice.among(self.pairs, self.needs.low)

    @property
    def saving(self) -> Saving | None:
        high, low = self.high.mw, self.low.mw
        if high is None or low is None or self.high.needed == self.needs.low:
            return None
        return Saving.of(high, low, self.needs.share, self.device.other_mw)

    @property
    def finding(self) -> str:
        pair, needed = self.high.pair, f"{_percent(self.high.needed)} balanced accuracy"
        if pair is None:
            best = self.best
            return f"No pair reaches {needed}. The best is {best.name}, at {_accuracy(best)}."
        cost = f"{pair.name}, at about {milliwatts(pair.mw)}"
        if self.high.where == Where.DEVICE:
            return f"For {needed}, compute on the device: {cost}."
        if self.high.where == Where.SEND:
            behind = ", and the processor would fall behind" if pair.busy > 1 else ""
            return f"For {needed}, send the audio. The device would need {cost}{behind}."
        return f"For {needed}, neither way works: {pair.name} is too slow, and so is the link."

    @property
    def about_accuracy(self) -> str:
        """What the pair in `finding` would get wrong."""
        pair = self.high.pair or self.best
        hits = pair.sensitivity["value"]
        alarms = hits + (ONE_CLIP_IN - 1) * (1 - pair.specificity["value"])
        text = (
            f"That pair finds {hits:.0%} of the clips that hold the sound, and "
            f"raises {pair.false_alarms['value']:,.0f} false alarms in an hour of other sound."
        )
        if alarms:
            text += f" If 1 clip in {ONE_CLIP_IN} holds it, {hits / alarms:.0%} of alarms are true."
        if self.high.pair and not self.high.is_sure:
            text += f" Its accuracy is {_accuracy(pair)}, so it may fall short."
        if not self.report["is_fair"]:
            text += (
                " Few of the clips with the sound were drawn at random, so on unheard audio it may "
                "do worse than these intervals say."
            )
        return text

    @property
    def about_radio(self) -> str:
        device = self.device
        cost = f"{device.audio_kbit_s:,g} kbit/s would take {milliwatts(device.radio_mw)}"
        if device.can_send:
            text = f"Sending {cost}."
        else:
            whose = "the published" if device.link_kbit_s == Device.link_kbit_s else "a"
            text = f"Sending is not possible on {whose} link of {device.link_kbit_s:,g} kbit/s. "
            text += f"On a faster one, {cost}."
        times = device.audio_kbit_s / FASTEST_MEASURED_KBIT_S
        if device.radio_nj_bit == Device.radio_nj_bit and times > 1:
            text += f" That is extrapolated to {times:,.3g} times the fastest rate measured."
        if device.can_send and (pair := self.high.pair):
            slowdown = roughly(pair.break_even_slowdown)
            text += f" The two cost the same at a slowdown of about {slowdown}."
        return text

    @property
    def about_saving(self) -> str:
        if (saving := self.saving) is None:
            return ""
        of_what = "" if self.device.other_mw else " of the power for computing or sending"
        text = (
            f"Needing {_percent(self.high.needed)} for {_percent(self.needs.share)} of the time, "
            f"and {_percent(self.needs.low)} otherwise, takes {milliwatts(saving.mixed_mw)} in "
            f"place of {milliwatts(saving.always_mw)}. It saves {saving.share:.0%}{of_what}."
        )
        if (pair := self.low.pair) and not self.low.is_sure:
            text += f" The pair for {_percent(self.needs.low)} scored {_accuracy(pair)}, "
            text += "so the saving may be smaller."
        return text

    @property
    def about_clips(self) -> str:
        report = self.report
        some = "" if report["clips"] == report["labelled_clips"] else f"{report['clips']:,} of "
        text = (
            f"Tested on {some}{report['labelled_clips']:,} labelled clips from "
            f"{report['participants']} participants, with whole participants held out. "
            f"{report['target_clips']:,} of the clips hold the sound."
        )
        if report["passed_over"]:
            text += f" Passed over, as partly private or lost: {report['passed_over']:,}."
        return (
            f"{text} Picking among {len(self.pairs)} pairs flatters: the best scored "
            f"{self.best.accuracy['value']:.1%}, and picking the best on other participants scored "
            f"{report['accuracy_of_choosing']:.1%}."
        )

    def as_json(self) -> dict[str, Any]:
        """Return every figure, for scripts."""
        saving = self.saving
        return {
            **self.report,
            "device": asdict(self.device),
            "radio_mw": self.device.radio_mw,
            "can_send": self.device.can_send,
            "cheapest": [
                {
                    "needed": choice.needed,
                    "pair": choice.pair and _as_json(choice.pair),
                    "is_sure": choice.is_sure,
                    "where": choice.where,
                    "mw": choice.mw,
                }
                for choice in self.choices
            ],
            "needs": asdict(self.needs) | {"high": self.high.needed},
            "saving": saving and asdict(saving) | {"share": saving.share},
            "pairs": [_as_json(pair) for pair in self.pairs],
        }


def _as_json(pair: Pair) -> dict[str, Any]:
    own = {name: value for name, value in vars(pair).items() if name not in ("device", "clip_s")}
    return own | {"mw": pair.mw, "false_alarms_per_hour": pair.false_alarms}


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _accuracy(pair: Pair) -> str:
    return "{value:.1%} ({low:.0%} to {high:.0%})".format(**pair.accuracy)
