"""How often the battery planner's intervals hold, on generated days and generated gauges.

Usage: python -m tests.benchmarks.battery
"""

import numpy as np

from models_ml.planning.battery.fitting import fit_drains
from tests.support.batteries import cycle, rate_coverage, stretches

DAYS, STUDIES = 1500, 200
IDLE, RECORDING = 4, 13
# Minutes on and off, and hours of battery.
CYCLES = [(1, 9, 24), (2, 8, 24), (5, 5, 12), (10, 0, 7.8), (60, 240, 24)]
TRUTHS = {
    "as assumed, 2 an hour": (2, {}),
    "as assumed, 10 an hour": (10, {}),
    "as assumed, 50 an hour": (50, {}),
    "rare long bouts": (10, {"rare_fits": True}),
    "mornings three times as high": (10, {"morning": 3}),
    "spells of 5 minutes, SD 200%": (10, {"memory": 5, "sd": 2}),
}


def rates(rng):
    print("Days whose rate the 95% interval holds (error over that predicted), by cycle", CYCLES)
    for name, (rate, truth) in TRUTHS.items():
        found = [rate_coverage(rng, DAYS, rate, *one, **truth) for one in CYCLES]
        print(f"{name:30}", *(f"{held:6.1%} ({ratio:.2f})" for held, ratio in found))
    print(f"{'bouts wrongly ignored':30} {rate_coverage(rng, DAYS, 10, 2, 8, 24, (1, 0))[0]:6.1%}")


def fits(rng, name, cycles_of, people=8, **options):
    """Watches differ by 15%, and their days by 10%."""
    errors, held, separated = [], [], 0
    for _ in range(STUDIES):
        found = []
        for person in range(people):
            own = rng.normal(1, 0.15)
            for day, (on, off) in enumerate(cycles_of(person)):
                drains = own * rng.normal(1, 0.1) * np.array([IDLE, RECORDING])
                start = rng.uniform(90, 100)
                found += stretches(person, day, *drains, cycle(on, off, 12), start=start, **options)
        fit = fit_drains(found)
        separated += fit.slope is not None
        share = 0.2 if fit.slope is None else 1
        truth = IDLE + share * (RECORDING - IDLE)
        errors.append(fit.drain(share) / truth - 1)
        held.append(abs(fit.drain(share) - truth) <= fit.margin(share))
    print(
        f"{name:44} separated {separated / STUDIES:4.0%}, bias {np.mean(errors):+.1%}, "
        f"interval holds {np.mean(held):.0%}"
    )


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    rates(rng)
    print("The drain when recording, or where it is not separated, at 2 minutes in 10")
    fits(rng, "one cycle", lambda person: [(2, 8)] * 3)
    fits(rng, "one cycle, steps of 5% every 15 minutes", lambda p: [(2, 8)] * 3, step=5, every=15)
    fits(rng, "each tries 0, 2 and 5 minutes in 10", lambda person: [(0, 10), (2, 8), (5, 5)])
    fits(rng, "half at 2 in 10, half always on", lambda p: [(2, 8) if p % 2 else (10, 0)] * 3)
