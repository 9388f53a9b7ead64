"""What one participant's rates are estimated from, in the form that is stored."""

from dataclasses import dataclass, field
from typing import Any

from models_ml.sampling.tally import Tally

# Why audio does not count. It is left out for the first of these that applies.
CAUSES = {
    "no_time": "No believable time",
    "dead_microphone": "Dead microphone",
    "unscored": "Under embargo, or not scored yet",
    "flagged": "Flagged as private or broken",
    "overlap": "Also covered by another recording",
    "not_worn": "Not worn",
    "invalid_day": "On a day with too little audio",
}
TALLIES = ("episodes", "coughs")


@dataclass
class Cell:
    """The audio of the days that lie in the same periods, either awake or asleep."""

    periods: list[int]
    is_asleep: bool
    episodes: Tally
    # None in a study of another sound.
    coughs: Tally | None
    # Its valid days, and the share of them that was spent in this state, recorded or not.
    days: int
    clock_days: float


@dataclass
class ParticipantTally:
    """A participant's cells, and the seconds left out for each of the CAUSES."""

    cells: list[Cell] = field(default_factory=list)
    left_out: dict[str, float] = field(default_factory=dict)
    # False while the model has episodes whose single coughs it has not counted.
    model_counts_coughs: bool = True
    # False if some audio counts by people's labels alone, since no model has scored it.
    is_scored: bool = True

    def as_json(self) -> dict[str, Any]:
        cells = [
            vars(cell) | {name: vars(tally) for name in TALLIES if (tally := getattr(cell, name))}
            for cell in self.cells
        ]
        return vars(self) | {"cells": cells}

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "ParticipantTally":
        cells = [
            Cell(**cell | {name: Tally.from_json(cell[name]) for name in TALLIES if cell[name]})
            for cell in values["cells"]
        ]
        is_scored = values.get("is_scored", True)  # Earlier releases did not store it.
        return cls(cells, values["left_out"], values["model_counts_coughs"], is_scored)

    def within(self, period: int | None) -> list[Cell]:
        """Return the cells of one period, or with None, all of them."""
        return [cell for cell in self.cells if period is None or period in cell.periods]
