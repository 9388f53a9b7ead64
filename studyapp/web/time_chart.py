"""Coordinates for charts over days or hours, which studyapp/parts/time_chart.html draws.

Places are percentages of the plot, so that it fills any width while its text keeps its size.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

MOST_TICKS_ACROSS = 6
MOST_STEPS_UP = 4
# The share of a column's width that its bar fills, and the most of the plot's width that it may.
BAR_SHARE, WIDEST_BAR = 0.78, 7
# A zero is drawn this high, so that it differs from a gap.
LOWEST_BAR = 0.8


class Series(NamedTuple):
    """One quantity. `style` is strong, light or limit: a class in static/studyapp/charts.css."""

    name: str
    style: str


@dataclass(frozen=True)
class Column:
    """One day or hour. It has a value for each series, or None if nothing is known of it."""

    tick: str
    # All that it says, in words, for whoever points at it.
    title: str
    values: Sequence[float] | None
    link: str = ""
    is_shaded: bool = False


class Bar(NamedTuple):
    style: str
    top: float
    height: float


class PlacedColumn(NamedTuple):
    column: Column
    left: float
    bar_left: float
    bars: list[Bar]


def round_steps(highest: float, *, whole: bool = False) -> list[float]:
    """Return round values for an axis, from 0 to `highest` or just over it."""
    highest = highest or 1
    unit = 10.0 ** math.floor(math.log10(highest / MOST_STEPS_UP))
    step = next(unit * n for n in (1, 2, 5, 10) if unit * n * MOST_STEPS_UP >= highest)
    step = max(step, 1) if whole else step
    return [round(step * n, 9) for n in range(math.ceil(round(highest / step, 9)) + 1)]


@dataclass
class TimeChart:
    """Stacked bars, or a line for each series."""

    series: Sequence[Series]
    columns: Sequence[Column]
    as_lines: bool = False
    # The values are counts, so the axis shows no fractions.
    is_whole: bool = False
    # What the key calls a column with no values, and a shaded one.
    gap_name: str = ""
    shade_name: str = ""

    def __post_init__(self) -> None:
        reach = max if self.as_lines else sum
        highest = max((reach(one.values) for one in self.columns if one.values), default=0)
        self._steps = round_steps(highest, whole=self.is_whole)
        self.width = round(100 / max(1, len(self.columns)), 4)
        self.bar_width = round(min(BAR_SHARE * self.width, WIDEST_BAR), 4)

    @property
    def has_gaps(self) -> bool:
        return any(column.values is None for column in self.columns)

    def ticks_up(self) -> list[tuple[float, str]]:
        """Return the place and text of each grid line."""
        return [(self._y(step), f"{step:,.9g}") for step in self._steps]

    def ticks_across(self) -> list[tuple[float, str]]:
        """Return the place and text of the columns that are named under the plot."""
        every = max(1, math.ceil(len(self.columns) / MOST_TICKS_ACROSS))
        return [(self._x(at), one.tick) for at, one in enumerate(self.columns)][::every]

    def placed(self) -> Iterator[PlacedColumn]:
        """Yield each column with its bars, which a chart of lines lacks."""
        for at, column in enumerate(self.columns):
            bars = [] if self.as_lines or column.values is None else self._bars(column.values)
            left, bar_left = at * self.width, self._x(at) - self.bar_width / 2
            yield PlacedColumn(column, round(left, 3), round(bar_left, 3), bars)

    def lines(self) -> Iterator[tuple[Series, str]]:
        """Yield each series with its path, which breaks at a gap. A lone value is a dot."""
        for index, series in enumerate(self.series if self.as_lines else ()):
            path, is_drawing = "", False
            for at, column in enumerate(self.columns):
                if column.values is not None:
                    place = f"{self._x(at)} {self._y(column.values[index])}"
                    path += f"L{place}" if is_drawing else f"M{place}h0"
                is_drawing = column.values is not None
            yield series, path

    def _bars(self, values: Sequence[float]) -> list[Bar]:
        if not any(values):
            return [Bar(self.series[0].style, 100 - LOWEST_BAR, LOWEST_BAR)]
        bars, below = [], 0.0
        for series, value in zip(self.series, values, strict=True):
            top = self._y(below + value)
            bars.append(Bar(series.style, top, round(self._y(below) - top, 2)))
            below += value
        return [bar for bar in bars if bar.height]

    def _x(self, at: int) -> float:
        return round((at + 0.5) * self.width, 3)

    def _y(self, value: float) -> float:
        return round(100 * (1 - value / self._steps[-1]), 2)
