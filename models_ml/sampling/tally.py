"""Sums a set of excerpts up into all that its estimate needs. Tallies can be added together."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from models_ml.sampling.units import Totals, Units

# Unheard excerpts are kept in groups whose chances differ by up to this factor.
GROUP_FACTOR = 1.25


class Error(NamedTuple):
    """People's count less the model's in one heard excerpt, and that excerpt's chance."""

    chance: float
    size: float


class Unheard(NamedTuple):
    """Excerpts of about the same chance that the sample passed by."""

    least_chance: float
    mean_chance: float
    excerpts: int
    played_s: float
    # What one missed episode adds to the count, and the most that the model counts in one of them.
    miss: float
    most_by_model: float


@dataclass
class Tally:
    """One kind of event in some audio. An excerpt is *covered* once its chance is above 0."""

    recorded_s: float = 0
    sound_s: float = 0
    by_model: float = 0
    # What people marked: in settled audio, and in the excerpts that they heard.
    marked: float = 0
    # The weighted share of the estimate that rests on episodes whose coughs nobody counted.
    guessed: float = 0
    # The model's unheard count that flagged excerpts stand for. Nobody knows what they held.
    flagged: float = 0
    # The model's count in covered excerpts that were not heard.
    assumed: float = 0
    errors: list[Error] = field(default_factory=list)
    unheard: list[Unheard] = field(default_factory=list)
    heard: int = 0
    heard_s: float = 0
    covered_s: float = 0
    # In covered excerpts: the model's count, and the weighted count of people in the same ones.
    detected: float = 0
    confirmed: float = 0
    # The covered audio in which the model counts nothing, and people's weighted count there.
    quiet_s: float = 0
    missed: float = 0
    # The same of the excerpts that no answered draw has covered, as in audio that came since.
    waiting: int = 0
    waiting_s: float = 0
    waiting_detected: float = 0
    waiting_quiet_s: float = 0

    @classmethod
    def total(cls, tallies: Iterable["Tally"]) -> "Tally":
        """Return the tally of all their audio together."""
        sums = vars(cls())
        for one in tallies:
            for name, value in vars(one).items():
                sums[name] += value
        return cls(**sums)

    def scaled(self, factor: float) -> "Tally":
        """Return the tally as if its audio stood for `factor` times as much."""
        unscaled = ("errors", "unheard", "waiting", "heard", "heard_s")
        amounts: dict[str, Any] = {
            one.name: factor * getattr(self, one.name)
            for one in fields(self)
            if one.name not in unscaled
        }
        return replace(
            self,
            errors=[Error(chance, factor * size) for chance, size in self.errors],
            unheard=[
                one._replace(miss=factor * one.miss, most_by_model=factor * one.most_by_model)
                for one in self.unheard
            ],
            **amounts,
        )

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Tally":
        """Read back what `vars` gave."""
        lists: dict[str, Any] = {
            "errors": [Error(*row) for row in values["errors"]],
            "unheard": [Unheard(*row) for row in values["unheard"]],
        }
        return cls(**values | lists)


def tally(
    units: Units, chances: np.ndarray, totals: Totals, recorded_s: float, miss: float = 1
) -> Tally:
    """Sum up units with their chances. `miss` is the usual count in an episode."""
    heard = units.is_heard
    # Heard although no draw accounts for it, it speaks for itself alone.
    chances = np.where(heard & (chances == 0), 1, chances)
    waiting = (chances == 0) | units.is_owed | (~heard & (chances == 1))
    # The audio that an owed excerpt would have spoken for waits with it.
    waiting_s = units.seconds / np.where(units.is_owed & (chances > 0), chances, 1)
    passed_by = ~heard & ~waiting
    weights = np.divide(heard, chances, out=np.zeros(len(chances)), where=heard)
    is_quiet = units.by_model == 0
    errors = units.by_people - units.by_model
    is_wrong = heard & (errors != 0) & (chances < 1)

    def total(values: np.ndarray, among: np.ndarray) -> float:
        return float(values[among].sum())

    return Tally(
        recorded_s=recorded_s,
        sound_s=totals.sound_s,
        by_model=totals.by_model,
        marked=totals.settled + total(units.by_people, heard),
        guessed=totals.guessed + float(weights @ units.guessed),
        flagged=total((weights - 1) * units.by_model, units.is_flagged),
        assumed=total(units.by_model, passed_by),
        errors=list(map(Error, chances[is_wrong].tolist(), errors[is_wrong].tolist())),
        unheard=_grouped(units.where(passed_by), chances[passed_by], miss),
        heard=int((heard & ~units.is_flagged).sum()),
        heard_s=total(units.played_s, heard),
        covered_s=total(units.seconds, ~waiting),
        detected=total(units.by_model, ~waiting),
        confirmed=total(weights * units.by_people, ~is_quiet),
        quiet_s=total(units.seconds, ~waiting & is_quiet),
        missed=total(weights * units.by_people, is_quiet),
        waiting=int(waiting.sum()),
        waiting_s=min(totals.sound_s, total(waiting_s, waiting)),
        waiting_detected=total(units.by_model, waiting),
        waiting_quiet_s=total(waiting_s, waiting & is_quiet),
    )


def _grouped(units: Units, chances: np.ndarray, miss: float) -> list[Unheard]:
    groups = np.floor(np.log(chances) / np.log(GROUP_FACTOR))
    return [
        Unheard(
            float(chances[own].min()),
            float(chances[own].mean()),
            int(own.sum()),
            float(units.played_s[own].sum()),
            miss,
            float(units.by_model[own].max()),
        )
        for own in (groups == group for group in np.unique(groups))
    ]
