"""Recording cycles, and the time that one spends in each of a watch's states."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models_ml.planning.battery.profiles import Profile
from studyapp.errors import Refusal

# In the order of a cycle. Its two transitions, to sleep and back, are taken together.
STATES = ("filling", "recording", "accepted", "transition", "idle")
IS_RECORDED = np.array([True, True, True, False, False])
DAY_MINUTES = 1440
SHORTEST_MINUTES = 0.5
MOST_WINDOWS = 20_000
MOST_COMPARED = 8
NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Cycle:
    """Minutes on, then minutes off. An adaptive one sleeps early, on enough accepted windows."""

    on: float
    off: float
    is_adaptive: bool = False

    def __post_init__(self) -> None:
        for name, minutes in (("on", self.on), ("off", self.off)):
            if not 0 <= minutes <= DAY_MINUTES:
                raise Refusal(f"Minutes {name} must be from 0 to {DAY_MINUTES}, not {minutes:g}.")
        if self.on + self.off < SHORTEST_MINUTES:
            raise Refusal("A cycle must last at least half a minute, on and off together.")
        if self.is_adaptive and not (self.on and self.off):
            raise Refusal("An adaptive cycle needs some minutes on, as its cap, and some off.")

    @classmethod
    def chosen(
        cls, on: float | None, off: float | None, is_adaptive: bool, usual: "Cycle"
    ) -> "Cycle | None":
        """Return the cycle that was asked for, if any, with the usual minutes where it has none."""
        if on is None and off is None and not is_adaptive:
            return None
        return cls(usual.on if on is None else on, usual.off if off is None else off, is_adaptive)

    def __str__(self) -> str:
        if self.is_adaptive:
            return f"Adaptive: up to {self.on:g} min on, {self.off:g} off"
        if self.on and self.off:
            return f"{self.on:g} min on, {self.off:g} off"
        return "Always on" if self.on else "Never on"


def read_cycles(text: str) -> list[Cycle]:
    """Read cycles such as "1:9 5:5 2:8:adaptive", which are minutes on and minutes off."""
    cycles = []
    for word in text.replace(",", " ").split():
        minutes = word.lower().removesuffix(":adaptive")
        try:
            on, off = map(float, minutes.split(":"))
        except ValueError:
            raise Refusal(
                f"{word[:40]!r} is not a cycle. Write minutes on and off, as 2:8 or 2:8:adaptive."
            ) from None
        cycles.append(Cycle(on, off, is_adaptive=minutes != word.lower()))
    if len(cycles) > MOST_COMPARED:
        raise Refusal(f"Compare at most {MOST_COMPARED} cycles at once.")
    return cycles


class Courses(NamedTuple):
    """The ways that one cycle can go: a row of seconds by state for each, and its chance."""

    seconds: np.ndarray
    chances: np.ndarray

    @property
    def mean_seconds(self) -> np.ndarray:
        return self.chances @ self.seconds

    @property
    def coverage(self) -> float:
        """The share of the time that is recorded."""
        return float(self.mean_seconds[IS_RECORDED].sum() / self.mean_seconds.sum())

    def mean_drain(self, profile: Profile) -> float:
        """Return the arithmetic: each state's drain, weighted by the time in it."""
        drains = [profile.drain(state)[0] for state in STATES]
        return float(np.average(drains, weights=self.mean_seconds))


def courses_of(cycle: Cycle, profile: Profile) -> Courses:
    """Lay a cycle out. Filling is part of the time on, and transitions part of the time off."""
    on, off = 60 * cycle.on, 60 * cycle.off
    sleeps = bool(on and off)
    filling = min(on, profile.fill_seconds) if sleeps else 0
    transitions = min(off, 2 * profile.transition_seconds) if sleeps else 0
    judged = on - filling
    if cycle.is_adaptive:
        wakings = _adaptive_wakings(judged, profile)
    else:
        wakings = [(judged, judged * profile.accepted_percent / 100, 1)]
    awake, accepted, chances = np.array(wakings).T
    states = filling, awake - accepted, accepted, transitions, off - transitions
    return Courses(np.column_stack(np.broadcast_arrays(*states)), chances / chances.sum())


def _adaptive_wakings(cap: float, profile: Profile) -> list[tuple[float, float, float]]:
    """Return each waking's seconds after the fill, those on accepted windows, and its chance.

    Windows are a Markov chain: each is judged as the one before it, or else afresh.
    """
    step, share = profile.window_seconds, profile.accepted_percent / 100
    needed, windows = int(profile.windows_needed), math.floor(round(cap / step, 6))
    if windows > MOST_WINDOWS:
        raise Refusal(
            f"An adaptive waking can hold at most {MOST_WINDOWS:,} windows, and this one has "
            f"{windows:,}. Give it fewer minutes on, or more seconds between windows."
        )
    repeats = math.exp(-step / profile.persistence_seconds) if profile.persistence_seconds else 0
    # By the number accepted so far: the chance of being awake, and of that with the next accepted.
    awake = np.eye(1, needed)[0]
    accepting = share * awake
    wakings = []
    for window in range(1, windows + 1):
        wakings.append((window * step, needed * step, accepting[-1]))
        just_accepted = np.concatenate([[0], accepting[:-1]])
        awake = awake - accepting + just_accepted
        accepting = repeats * just_accepted + (1 - repeats) * share * awake
    wakings += [(cap, count * step, chance) for count, chance in enumerate(awake)]
    return [waking for waking in wakings if waking[2] > NEGLIGIBLE]
