"""How many cough clips nobody has heard, judged from the random share alone.

Every clip has a uniform random number, and the random share works upwards through them. So a
cough clip that is still waiting is at risk of being drawn as that frontier moves, whatever the
model thinks of it. With K still unheard at frontier f, the likelihood of the draws is

    (1 - f)^K * product over cough clips drawn at u of (K + found cough clips at risk at u)

as in a removal experiment. No score enters it, so a model that misses coughs cannot hide them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

GRID = 4000


class Estimate(NamedTuple):
    """The likeliest number of unheard cough clips, and its 95% interval."""

    likeliest: int
    low: int
    high: int


def estimate_unheard(
    drawn_at: Sequence[float], chosen_at: Sequence[float], frontier: float, unheard: int
) -> Estimate:
    """Estimate the cough clips among the `unheard` clips.

    The interval is the highest posterior density under a flat prior. `drawn_at` holds the random
    numbers of the cough clips that the random share found, and `chosen_at` the frontier at the time
    that each of the other cough clips was taken.
    """
    frontier = min(frontier, 1 - 1e-9)
    hits = np.array([number for number in drawn_at if number <= frontier])
    at_risk_until = np.sort([*drawn_at, *chosen_at])
    at_risk = len(at_risk_until) - np.searchsorted(at_risk_until, hits)
    reach = min(unheard, (2 * len(hits) + 20) / max(frontier, 1e-9))
    counts = np.unique(np.linspace(0, reach, GRID).round())
    log_likelihood = counts * np.log1p(-frontier)
    for others, times in zip(*np.unique(at_risk, return_counts=True), strict=True):
        log_likelihood += times * np.log(counts + others)
    density = np.exp(log_likelihood - log_likelihood.max())
    order = np.argsort(-density, kind="stable")
    inside = counts[order[: np.searchsorted(np.cumsum(density[order]), 0.95 * density.sum()) + 1]]
    return Estimate(int(counts[order[0]]), int(inside.min()), int(inside.max()))
