"""Turns cells into rates: for all that was recorded, for 24 hours, and awake or asleep."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from models_ml.measures.counting import LEAST_SECONDS_FOR_A_RATE
from models_ml.sampling.cells import Cell
from models_ml.sampling.estimate import Basis, Estimate, estimate
from models_ml.sampling.tally import Tally

# With more of the count resting on episodes that nobody counted, there is no rate of single coughs.
MOST_GUESSED = 0.05


class Window(StrEnum):
    """The time that a rate is for."""

    RECORDED = "recorded"
    WHOLE_DAY = "24h"
    AWAKE = "awake"
    ASLEEP = "asleep"


@dataclass
class Figures:
    """The estimated counts in some audio. Each is None where it should not be given as a rate."""

    recorded_s: float
    heard_s: float
    waiting_s: float
    days: int
    episodes: Estimate | None = None
    coughs: Estimate | None = None
    # Silence removal kept nothing, so the count is 0 without anyone having listened.
    is_all_silence: bool = False

    def rate(self, measure: str) -> Estimate | None:
        """Return "episodes" or "coughs" per hour."""
        count: Estimate | None = getattr(self, measure)
        return count and count.per_hour(self.recorded_s)


def figures_of(cells: Sequence[Cell], window: Window, *, model_counts_coughs: bool) -> Figures:
    """Estimate the counts of any cells, which may be several participants'."""
    sides = _sides(cells, window)
    recorded = Tally.total(_episodes([cell for side in sides for cell in side]))
    days = sum(cell.days for cell in sides[0] if len(sides) > 1 or cell.episodes.recorded_s)
    figures = Figures(recorded.recorded_s, recorded.heard_s, recorded.waiting_s, days)
    figures.is_all_silence = not (recorded.sound_s or recorded.marked)
    factors = _clock_factors(sides) if window == Window.WHOLE_DAY else [1.0] * len(sides)
    if recorded.recorded_s < LEAST_SECONDS_FOR_A_RATE or factors is None:
        return figures
    episodes, coughs = (
        Tally.total(
            [Tally.total(of(side)).scaled(by) for side, by in zip(sides, factors, strict=True)]
        )
        for of in (_episodes, _coughs)
    )
    figures.episodes = estimate(episodes)
    if not _has_single_coughs(cells):
        return figures
    found = estimate(coughs)
    if model_counts_coughs if found.basis == Basis.MODEL else _is_counted(coughs, found):
        # A small sample can correct the two apart, but every episode holds a cough.
        is_sampled = found.half_width and figures.episodes.basis != Basis.MODEL
        figures.coughs = found.at_least(figures.episodes.estimate) if is_sampled else found
    return figures


def has_audio(cells: Sequence[Cell], window: Window) -> bool:
    return any(cell.episodes.recorded_s for side in _sides(cells, window) for cell in side)


def tallies_to_aim_at(cells: Sequence[Cell]) -> list[Tally]:
    """Return the tallies that a goal is for: episodes, and single coughs if they are counted."""
    episodes, coughs = Tally.total(_episodes(cells)), Tally.total(_coughs(cells))
    is_counted = _has_single_coughs(cells) and _is_counted(coughs, estimate(coughs))
    return [episodes, coughs] if is_counted else [episodes]


def _sides(cells: Sequence[Cell], window: Window) -> list[list[Cell]]:
    """Return the cells of waking, of sleep, or of each."""
    states = {Window.AWAKE: [False], Window.ASLEEP: [True]}.get(window, [False, True])
    return [[cell for cell in cells if cell.is_asleep == state] for state in states]


def _has_single_coughs(cells: Sequence[Cell]) -> bool:
    return all(cell.coughs for cell in cells)


def _is_counted(coughs: Tally, found: Estimate) -> bool:
    return coughs.guessed <= MOST_GUESSED * found.estimate


def _clock_factors(sides: list[list[Cell]]) -> list[float] | None:
    """Return what to scale waking and sleep by, so that each has its share of the clock.

    Otherwise a device that is mostly worn by day would give a day's rate for 24 hours.
    """
    recorded = [Tally.total(_episodes(side)).recorded_s for side in sides]
    clock = [sum(cell.clock_days for cell in side) for side in sides]
    pairs = list(zip(recorded, clock, strict=True))
    if any(days and seconds < LEAST_SECONDS_FOR_A_RATE for seconds, days in pairs):
        return None
    return [days / sum(clock) * sum(recorded) / seconds if days else 0 for seconds, days in pairs]


def _episodes(cells: Sequence[Cell]) -> list[Tally]:
    return [cell.episodes for cell in cells]


def _coughs(cells: Sequence[Cell]) -> list[Tally]:
    return [cell.coughs for cell in cells if cell.coughs]
