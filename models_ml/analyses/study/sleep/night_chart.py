"""Lays out one night by the minute: awake and asleep, and each kind of sound."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from models_ml.analyses.interface import Value
from models_ml.analyses.parts.sleep.heard import COUGH, MOVEMENT, SNORE, runs_of

TICK_MINUTES = (5, 10, 15, 30, 60, 120)
MOST_TICKS = 13
LANES = {MOVEMENT: "Movements", SNORE: "Snores", COUGH: "Coughs"}
# A lane's scale is at least this, so that a lone sound does not look like a storm.
LEAST_TOP = 4
NO_VALUE, ASLEEP, AWAKE = range(3)
STATES = {NO_VALUE: "No value", ASLEEP: "Asleep", AWAKE: "Awake"}


class Stretch(NamedTuple):
    """Some minutes in one state. `start` counts from the chart's left edge."""

    start: int
    minutes: int
    state: str
    since: str
    until: str


class Lane(NamedTuple):
    key: str
    title: str
    total: int
    # The count in a minute that fills the lane's height.
    top: int
    # An SVG path of its bars, a unit wide for each minute and a unit high for each sound.
    path: str


@dataclass
class NightChart:
    minutes: int
    stretches: list[Stretch]
    lanes: list[Lane]
    # Each one's distance from the left in percent, and its clock time.
    ticks: list[tuple[str, str]]

    @property
    def gaps(self) -> list[Stretch]:
        return [one for one in self.stretches if one.state == STATES[NO_VALUE]]


def clock(time: float, zone: ZoneInfo) -> str:
    return f"{datetime.fromtimestamp(time, zone):%H:%M}"


def night_chart(values: Sequence[Value], start: float, end: float, zone: ZoneInfo) -> NightChart:
    """Lay out the values that passed the gate, between two times on a participant's clock."""
    minutes = max(round((end - start) / 60), 1)
    states = np.full(minutes, NO_VALUE)
    counts: dict[str, Counter[int]] = {key: Counter() for key in LANES}
    for one in values:
        minute = int(np.clip(((one.start_s + one.end_s) / 2 - start) // 60, 0, minutes - 1))
        if one.metric == "awake":
            states[minute] = AWAKE if one.value else ASLEEP
        elif one.metric in counts:
            counts[one.metric][minute] += 1
    stretches = sorted(
        Stretch(a, b - a, name, clock(start + 60 * a, zone), clock(start + 60 * b, zone))
        for state, name in STATES.items()
        for a, b in runs_of(states == state)
    )
    lanes = [_lane(key, counts[key]) for key in LANES]
    return NightChart(minutes, stretches, lanes, _ticks(start, minutes, zone))


def _lane(key: str, counts: Counter[int]) -> Lane:
    top = max([LEAST_TOP, *counts.values()])
    path = "".join(f"M{minute} {top}v-{count}h1v{count}z" for minute, count in counts.items())
    return Lane(key, LANES[key], counts.total(), top, path)


def _ticks(start: float, minutes: int, zone: ZoneInfo) -> list[tuple[str, str]]:
    """Go by real minutes and read the clock at each, so that a change of clocks shows as it was."""
    step = next((one for one in TICK_MINUTES if minutes / one <= MOST_TICKS), TICK_MINUTES[-1])
    ticks = []
    for time in range(-int(-start // 60) * 60, int(start) + 60 * minutes + 1, 60):
        local = datetime.fromtimestamp(time, zone)
        if (60 * local.hour + local.minute) % step == 0:
            ticks.append((f"{(time - start) / (60 * minutes):.3%}", clock(time, zone)))
    return ticks
