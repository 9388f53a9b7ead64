"""Coordinates for the validation's charts on its page. `validation_charts` draws the downloads."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from studyapp.web.charts import Axis

CHARTS = {"bland-altman": "Bland-Altman plot", "concordance": "Model against people"}
# Hours that fall within one of so many parts of each axis share a dot.
PARTS = 200
SMALLEST_RADIUS, MOST_HOURS_IN_A_DOT = 2.5, 25


class Rule(NamedTuple):
    """A straight line from the left edge to the right, by its places down."""

    name: str
    left: str
    right: str
    style: str


@dataclass
class Scatter:
    """A chart with a dot for each hour. `key` names it in the address of its downloads."""

    key: str
    across: str
    up: str
    x: Axis
    y: Axis
    points: Sequence[Sequence[float]]
    rules: list[Rule] = field(default_factory=list)

    @property
    def title(self) -> str:
        return CHARTS[self.key]

    def dots(self) -> Iterator[tuple[str, str, str, int]]:
        """Yield each dot's place across and down, its radius, and how many hours it stands for."""
        places = Counter(
            (round(PARTS * self.x.share(x)), round(PARTS * self.y.share(y))) for x, y in self.points
        )
        for (x, y), hours in places.items():
            radius = SMALLEST_RADIUS * math.sqrt(min(hours, MOST_HOURS_IN_A_DOT))
            yield f"{x / PARTS:.1%}", f"{1 - y / PARTS:.1%}", f"{radius:.1f}", hours


def agreement_charts(pairs: Sequence[Sequence[float]], figures: dict[str, Any]) -> list[Scatter]:
    """Return both charts, from people's and the model's episodes an hour in each hour."""
    return [_bland_altman(pairs, figures), _concordance(pairs)]


def _bland_altman(pairs: Sequence[Sequence[float]], figures: dict[str, Any]) -> Scatter:
    points = [((people + model) / 2, model - people) for people, model in pairs]
    upper, bias, lower = (figures[name]["value"] for name in ("upper_limit", "bias", "lower_limit"))
    x = Axis.around(mean for mean, _ in points)
    y = Axis.around([upper, lower, *(difference for _, difference in points)])
    lines = [("Upper limit", upper, "line-2"), ("Bias", bias, "line-1")]
    rules = [
        Rule(f"{name} {value:z.1f}".replace("-", "−"), y.down(value), y.down(value), style)
        for name, value, style in [*lines, ("Lower limit", lower, "line-2")]
    ]
    across = "Mean of model and people, episodes per hour"
    return Scatter("bland-altman", across, "Model minus people", x, y, points, rules)


def _concordance(pairs: Sequence[Sequence[float]]) -> Scatter:
    axis = Axis.around(rate for pair in pairs for rate in pair)
    titles = "People, episodes per hour", "Model, episodes per hour"
    equal = Rule("Perfect agreement", "100%", "0%", "line-1")
    return Scatter("concordance", *titles, axis, axis, pairs, [equal])
