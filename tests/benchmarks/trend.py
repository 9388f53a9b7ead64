"""False flags, and the days needed to catch a doubling, on simulated daily counts.

Usage: python -m tests.benchmarks.trend [SEED]
"""

import sys
from datetime import date, timedelta

import numpy as np

from models_ml.measures.trend import Day, judge

SETTLING_DAYS = 28
WAITED_DAYS = 14
# The starter's, on mixed scenes.
SENSITIVITY, FALSE_ALARMS = 0.92, 7.3


def simulate(rng, rate, spread, carry_over, false_alarms, days, doubled_from=None):
    """The log of a day's true rate varies by `spread`, and keeps `carry_over` of yesterday's.

    A model with `false_alarms` an hour also misses some episodes, and those vary as much by day.
    """
    swing, made = rng.normal(), []
    for number in range(days):
        swing = carry_over * swing + np.sqrt(1 - carry_over**2) * rng.normal()
        # One day in ten is missing, and one in five is short.
        hours = rng.choice([0, rng.uniform(0.05, 1), rng.uniform(2.2, 2.9)], p=[0.1, 0.2, 0.7])
        factor = 2 if doubled_from is not None and number >= doubled_from else 1
        mean = factor * rate * hours * np.exp(spread * swing - spread**2 / 2)
        if false_alarms:
            noise = np.exp(spread * rng.normal() - spread**2 / 2)
            mean = SENSITIVITY * mean + false_alarms * hours * noise
        if hours:
            made.append(Day(date(2026, 1, 1) + timedelta(number), hours, int(rng.poisson(mean))))
    return made


def measure(rng, people, *kind):
    flags, months, delays = 0, 0, []
    for _ in range(people):
        raised = [one.since is not None for one in judge(simulate(rng, *kind, 97))]
        flags, months = flags + np.sum(np.diff(raised, prepend=False) & raised), months + 3
        days = simulate(rng, *kind, SETTLING_DAYS + WAITED_DAYS, SETTLING_DAYS)
        flagged = [
            (day.day - date(2026, 1, 1)).days
            for day, one in zip(days, judge(days), strict=True)
            if one.since
        ]
        delays.append(
            min((n - SETTLING_DAYS + 1 for n in flagged if n >= SETTLING_DAYS), default=np.inf)
        )
    return (
        flags / months,
        np.median(delays),
        np.mean(np.array(delays) <= 7),
        np.mean(np.isfinite(delays)),
    )


if __name__ == "__main__":
    generator = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 1)
    print(
        "an hour, spread, carry-over, false alarms: false flags a month, median days, in 7, in 14"
    )
    for kind in [
        (2, 0.3, 0, FALSE_ALARMS),
        (2, 0.3, 0, 0),
        (10, 0.15, 0, FALSE_ALARMS),
        (10, 0.3, 0, FALSE_ALARMS),
        (10, 0.3, 0, 0),
        (10, 0.5, 0, FALSE_ALARMS),
        (10, 0.3, 0.5, FALSE_ALARMS),
        (40, 0.3, 0, FALSE_ALARMS),
    ]:
        print(kind, "{:.3f} {:.0f} {:.0%} {:.0%}".format(*measure(generator, 400, *kind)))
