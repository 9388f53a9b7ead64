"""Runs a battery down from 100%, many times over, drawing a drain for each minute (Liaqat 2020)."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from models_ml.planning.battery.cycles import IS_RECORDED, STATES, Courses
from models_ml.planning.battery.profiles import Profile
from studyapp.errors import Refusal

FULL = 100
MINUTE, HOUR = 60, 3600
# Long lives get fewer runs, to keep to about this many draws.
DRAWS, FEWEST_RUNS, MOST_RUNS = 1_000_000, 100, 1000
MOST_DRAWS_A_RUN = 50_000
DRAWS_AT_ONCE = 100_000


class Charges(NamedTuple):
    """For each simulated charge: its life, and the time recorded in it and in its first day."""

    hours: np.ndarray
    recorded_hours: np.ndarray
    recorded_hours_a_day: np.ndarray


def simulate(courses: Courses, profile: Profile, wear_hours: float, seed: int = 0) -> Charges:
    """Simulate charges. Negative draws are kept, since clipping them would raise the mean."""
    # A cycle is cut into pieces, each of one state and at most a minute.
    minutes = np.ceil(courses.seconds.max(axis=0) / MINUTE).astype(int)
    state = np.repeat(np.arange(len(STATES)), minutes)
    offset = MINUTE * np.concatenate([np.arange(count) for count in minutes])
    mean, sd = np.array([profile.drain(name) for name in STATES])[state].T
    life = FULL / courses.mean_drain(profile)
    draws_a_run = math.ceil(life * HOUR / courses.mean_seconds.sum()) * len(state)
    if draws_a_run > MOST_DRAWS_A_RUN:
        raise Refusal(
            f"A charge would last about {life:,.0f} h, which is too many cycles to simulate. "
            "Check that the drains are in percent an hour."
        )
    runs = min(max(DRAWS // draws_a_run, FEWEST_RUNS), MOST_RUNS)
    cycles_at_once = max(1, DRAWS_AT_ONCE // (runs * len(state)))

    random = np.random.default_rng(seed)
    factors = _day_factors(profile.day_sd / 100, runs)
    left, charges = np.full(runs, float(FULL)), Charges(*np.zeros((3, runs)))
    while len(alive := np.flatnonzero(left > 0)):
        taken = random.choice(len(courses.chances), (len(alive), cycles_at_once), p=courses.chances)
        hours = (courses.seconds[taken][..., state] - offset).clip(0, MINUTE) / HOUR
        # Variance goes with time, so that the spread does not depend on how a minute is cut.
        chance = sd * np.sqrt(hours * MINUTE / HOUR) * random.standard_normal(hours.shape)
        used = (hours * factors[alive, None, None] * mean + chance).reshape(len(alive), -1)
        hours = hours.reshape(used.shape)
        after = left[alive, None] - used.cumsum(axis=1)
        is_flat = np.minimum.accumulate(after, axis=1) <= 0
        # The piece in which it runs out counts in part, and those after it not at all.
        is_last = np.diff(is_flat, axis=1, prepend=False)
        lived = np.where(is_flat, 0, hours)
        lived[is_last] = hours[is_last] * (1 + after[is_last] / used[is_last])
        began = charges.hours[alive, None] + lived.cumsum(axis=1) - lived
        is_recorded = np.tile(IS_RECORDED[state], cycles_at_once)
        charges.hours[alive] += lived.sum(axis=1)
        charges.recorded_hours[alive] += lived @ is_recorded
        charges.recorded_hours_a_day[alive] += (wear_hours - began).clip(0, lived) @ is_recorded
        left[alive] = np.where(is_flat[:, -1], 0, after[:, -1])
    return charges


def _day_factors(spread: float, runs: int) -> np.ndarray:
    """Return even quantiles of a log-normal with mean 1, which add no chance error of their own."""
    sigma = math.sqrt(math.log1p(spread**2))
    scores = np.array([NormalDist().inv_cdf((run + 0.5) / runs) for run in range(runs)])
    return np.exp(sigma * scores - sigma**2 / 2)
