"""The rows of the two tables, as text, for the page and the command."""

from collections.abc import Mapping
from typing import NamedTuple

from models_ml.planning.offload.plan import Plan, milliwatts
from models_ml.planning.offload.power import Pair, Where

WHERE = {Where.DEVICE: "on the device", Where.SEND: "send the audio", Where.NEITHER: "neither"}
HEADINGS = "Balanced accuracy", "Sensitivity", "Specificity", "False alarms an hour", "Computing"


class Cell(NamedTuple):
    value: str
    interval: str = ""


class Row(NamedTuple):
    """A pair with a cell for each of `HEADINGS`, or no cells if no pair reaches what is needed."""

    name: str
    cells: tuple[Cell, ...] = ()
    needed: str = ""
    where: str = ""
    may_fall_short: bool = False


def cheapest_rows(plan: Plan) -> list[Row]:
    return [
        (_row(choice.pair) if choice.pair else Row("no pair reaches it"))._replace(
            needed=f"{100 * choice.needed:g}%",
            where=WHERE[choice.where] if choice.where else "",
            may_fall_short=bool(choice.pair) and not choice.is_sure,
        )
        for choice in plan.choices
    ]


def every_row(plan: Plan) -> list[Row]:
    return [_row(pair) for pair in plan.pairs]


def _row(pair: Pair) -> Row:
    shares = (
        _cell(one, ".1%", ".0%") for one in (pair.accuracy, pair.sensitivity, pair.specificity)
    )
    alarms = _cell(pair.false_alarms, ",.0f", ",.0f")
    return Row(pair.name, (*shares, alarms, Cell(milliwatts(pair.mw))))


def _cell(figure: Mapping[str, float], style: str, of_ends: str) -> Cell:
    interval = f"({figure['low']:{of_ends}} to {figure['high']:{of_ends}})"
    return Cell(f"{figure['value']:{style}}", interval.replace("% to", " to"))
