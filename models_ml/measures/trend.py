"""A rolling baseline, and a sustained rise above it. docs/measures.md has the method.

Each day's count is set against a negative binomial for that day's recorded time, so a short day is
weak evidence, as is a high day in someone whose days vary. A CUSUM adds the evidence up.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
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
FEWEST_DAYS_OF_A_PART = 3
# Made-up episodes at the average rate in each part of the day, so that a few do not set its factor.
EVEN_EPISODES = 3

# For each part of one day that has audio, by any number for that part: its hours and episodes.
DayParts = Mapping[int, tuple[float, int]]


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


def judge(days: Sequence[Day], parts: Sequence[DayParts] | None = None) -> list[DayTrend]:
    """Judge each day by the days before it alone. Every day given must have some recorded time.

    With each day's `parts`, it is set against what is usual at the times of day that it recorded.
    """
    parts = parts or [{0: (day.hours, day.episodes)} for day in days]
    judgements, evidence, began, raised = [], 0.0, 0, False
    for index, today in enumerate(days):
        if not evidence:
            began = index
        while (today.day - days[began].day).days > LONGEST_RISE_DAYS:
            began += 1
        # The days of a rise in the making stay out of the baseline that they are judged by.
        first_day = days[began].day - timedelta(BASELINE_DAYS)
        earlier = [at for at in range(began) if days[at].day >= first_day]
        rhythm = _DailyRhythm([parts[at] for at in earlier])
        usual = [day for at in earlier if (day := rhythm.evened(days[at], parts[at])).hours]
        if len(usual) < FEWEST_DAYS:
            evidence, raised = 0, False
            judgements.append(DayTrend())
            continue
        baseline, spread = _fit(usual)
        run = [rhythm.evened(days[at], parts[at]) for at in range(began, index + 1)]
        if run[-1].hours:
            spread += rhythm.doubt(parts[index])
            surprise = _surprise(run[-1].episodes, baseline * run[-1].hours, spread)
            evidence = min(CEILING, max(0, evidence + surprise - ALLOWANCE))
        episodes, even_hours = sum(one.episodes for one in run), sum(one.hours for one in run)
        raised = (
            evidence >= (CLEARED_AT if raised else RAISED_AT)
            and episodes >= LEAST_RATIO * baseline * even_hours > 0
        )
        shown = sum(one.episodes for one in usual) / sum(one.hours for one in usual)
        if raised:
            hours = sum(rhythm.known_hours(parts[at]) for at in range(began, index + 1))
            judgements.append(DayTrend(shown * even_hours / hours, run[0].day, episodes / hours))
        else:
            judgements.append(DayTrend(shown))
    return judgements


class _DailyRhythm:
    """How much someone coughs in each part of the day, beside their average over a baseline."""

    def __init__(self, baseline: Sequence[DayParts]) -> None:
        seen = defaultdict(list)
        for day in baseline:
            for part, counts in day.items():
                seen[part].append(counts)
        # A time of day that the baseline hardly has can be neither high nor low.
        known = {part: days for part, days in seen.items() if len(days) >= FEWEST_DAYS_OF_A_PART}
        hours = {part: sum(hours for hours, _ in days) for part, days in known.items()}
        self.episodes = {part: sum(count for _, count in days) for part, days in known.items()}
        rate = sum(self.episodes.values()) / sum(hours.values()) if known else 0
        self.factors = {
            part: (self.episodes[part] + EVEN_EPISODES) / (rate * hours[part] + EVEN_EPISODES)
            for part in known
        }

    def evened(self, day: Day, parts: DayParts) -> Day:
        """Return a day with its hours turned into hours of their average coughing."""
        known = [(self.factors[part], *parts[part]) for part in parts if part in self.factors]
        return Day(
            day.day,
            sum(factor * hours for factor, hours, _ in known),
            sum(episodes for _, _, episodes in known),
        )

    def known_hours(self, parts: DayParts) -> float:
        return sum(hours for part, (hours, _) in parts.items() if part in self.factors)

    def doubt(self, parts: DayParts) -> float:
        """Return the overdispersion that is added when a day leans on thinly known parts."""
        expected = {p: self.factors[p] * parts[p][0] for p in parts if p in self.factors}
        of_parts = sum(
            (share / sum(expected.values())) ** 2 / (self.episodes[part] + EVEN_EPISODES)
            for part, share in expected.items()
        )
        return max(0, of_parts - 1 / (sum(self.episodes.values()) + EVEN_EPISODES))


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
