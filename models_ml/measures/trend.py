"""A rolling baseline, and a sustained rise above it. docs/measures.md has the method and its tests.

Each day's count is set against a negative binomial for that day's recorded time, so a short day is
weak evidence, as is a high day in someone whose days vary. A cumulative sum adds the evidence up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from statistics import NormalDist
from typing import NamedTuple

BASELINE_DAYS = 28
FEWEST_DAYS = 7
# The variance of a day's true rate, over its mean squared, before their own days say more.
USUAL_SPREAD, DAYS_OF_PRIOR = 0.12, 6
# In standard deviations. With a day's evidence capped, no rise is shorter than two days.
MOST_A_DAY, ALLOWANCE, RAISED_AT, CLEARED_AT, CEILING = 3.0, 0.75, 4.25, 2.0, 6.0
LEAST_RATIO = 1.5
# After this, the higher rate starts to become the baseline.
LONGEST_RISE_DAYS = 14


class Day(NamedTuple):
    day: date
    hours: float
    episodes: int


@dataclass
class DayTrend:
    """One day's baseline in episodes an hour, and the rise that it is part of, if any."""

    baseline: float | None = None
    # While it is raised: when the rise began, and the rate since.
    since: date | None = None
    rate: float | None = None


def judge(days: Sequence[Day]) -> list[DayTrend]:
    """Judge each day by the days before it alone. Every day given must have some recorded time."""
    judgements, evidence, began, raised = [], 0.0, 0, False
    for index, today in enumerate(days):
        if not evidence:
            began = index
        while (today.day - days[began].day).days > LONGEST_RISE_DAYS:
            began += 1
        # The days of a rise in the making stay out of the baseline that they are judged by.
        earlier = days[max(0, began - BASELINE_DAYS) : began]
        earlier = [one for one in earlier if (days[began].day - one.day).days <= BASELINE_DAYS]
        if len(earlier) < FEWEST_DAYS:
            evidence, raised = 0, False
            judgements.append(DayTrend())
            continue
        baseline, spread = _fit(earlier)
        surprise = _surprise(today.episodes, baseline * today.hours, spread)
        evidence = min(CEILING, max(0, evidence + surprise - ALLOWANCE))
        run = days[began : index + 1]
        rate = sum(one.episodes for one in run) / sum(one.hours for one in run)
        raised = (
            evidence >= (CLEARED_AT if raised else RAISED_AT) and rate >= LEAST_RATIO * baseline
        )
        shown = sum(one.episodes for one in earlier) / sum(one.hours for one in earlier)
        judgements.append(DayTrend(shown, run[0].day, rate) if raised else DayTrend(shown))
    return judgements


def _fit(days: Sequence[Day]) -> tuple[float, float]:
    """Return the rate, and the overdispersion of a new day, with doubt about the rate."""
    episodes = sum(day.episodes for day in days) + 0.5
    rate = episodes / sum(day.hours for day in days)
    means = [rate * day.hours for day in days]
    squares = sum(mean**2 for mean in means)
    deviations = sum((day.episodes - mean) ** 2 for day, mean in zip(days, means, strict=True))
    own = max(0, deviations * len(days) / (len(days) - 1) - episodes) / squares
    spread = (len(days) * own + DAYS_OF_PRIOR * USUAL_SPREAD) / (len(days) + DAYS_OF_PRIOR)
    return rate, spread + 1 / episodes + spread * squares / episodes**2


def _surprise(count: int, mean: float, spread: float) -> float:
    """Return the count's place in the negative binomial, as a normal score."""
    size, odds = 1 / spread, mean * spread / (1 + mean * spread)
    log_chance = size * math.log1p(-odds)
    below = 0.0
    for fewer in range(count):
        below += math.exp(log_chance)
        log_chance += math.log(odds * (size + fewer) / (fewer + 1))
    middle = min(max(below + math.exp(log_chance) / 2, 1e-9), 1 - 1e-9)
    return max(-MOST_A_DAY, min(MOST_A_DAY, NormalDist().inv_cdf(middle)))
