"""Coordinates for the small charts on pages, which studyapp/parts/chart.html draws.

Places are percentages of the plot, so that a chart stretches to any width and its text does not.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from studyapp.web.time_chart import round_steps

WIDTH, HEIGHT = 400, 240
MOST_POINTS_WITH_DOTS = 12


@dataclass(frozen=True)
class Axis:
    """A scale that begins and ends on a round number."""

    low: float
    high: float
    step: float

    @classmethod
    def around(cls, values: Iterable[float]) -> "Axis":
        """Return the axis that holds these values and zero, in steps of 1, 2 or 5."""
        held = [0, *values]
        low, high = min(held), max(held)
        if low == high:
            high = 1
        step = round_steps(high - low)[1]
        first, last = math.floor(round(low / step, 9)), math.ceil(round(high / step, 9))
        return cls(first * step, last * step, step)

    def share(self, value: float) -> float:
        """Return how far along a value lies, from 0 to 1."""
        return (value - self.low) / (self.high - self.low)

    def across(self, value: float) -> str:
        return f"{self.share(value):.2%}"

    def down(self, value: float) -> str:
        return f"{1 - self.share(value):.2%}"

    def ticks(self) -> list[tuple[str, str, str]]:
        """Return each tick's place across, its place down, and its text."""
        digits = max(0, -math.floor(math.log10(self.step) + 1e-9))
        steps = range(round((self.high - self.low) / self.step) + 1)
        return [
            (self.across(value), self.down(value), f"{value:z,.{digits}f}".replace("-", "−"))
            for value in (self.low + self.step * step for step in steps)
        ]


SHARES = Axis(0, 1, 0.2)


@dataclass
class Chart:
    """A line chart. `across` runs from 0 to at least `widest`, and `up` to at least `tallest`."""

    title: str
    across: str
    up: str
    widest: float = 1
    lines: list[dict] = field(default_factory=list)
    tallest: float = 1

    @property
    def x(self) -> Axis:
        return SHARES if self.widest == 1 else Axis.around([self.widest])

    @property
    def y(self) -> Axis:
        return SHARES if self.tallest == 1 else Axis.around([self.tallest])

    def add(self, name: str, points: Iterable[tuple[float, float]]) -> "Chart":
        """Add a line through these points, and return the chart."""
        right, top = self.x.high, self.y.high
        # Thousands of points fall on the same few hundred places.
        places = list(
            dict.fromkeys(
                (round(WIDTH * x / right), round(HEIGHT * (1 - y / top))) for x, y in points
            )
        )
        dots = places if len(places) <= MOST_POINTS_WITH_DOTS else []
        shares = [(f"{x / WIDTH:.2%}", f"{y / HEIGHT:.2%}") for x, y in dots]
        path = " ".join(f"{x},{y}" for x, y in places)
        self.lines.append({"name": name, "points": path, "dots": dots, "dot_shares": shares})
        return self

    def ticks(self) -> list[tuple[int, str, int, str]]:
        """Return each quarter's place and text across, then its place and text up.

        Pages use `x` and `y`. This is for programs that were written against release 0.1.
        """
        digits = 2 if self.widest == 1 else 0
        return [
            (
                int(WIDTH * part),
                f"{self.x.high * part:,.{digits}f}",
                int(HEIGHT * (1 - part)),
                f"{part:.2f}",
            )
            for part in (0, 0.25, 0.5, 0.75, 1)
        ]
