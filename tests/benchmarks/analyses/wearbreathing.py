"""When WearBreathing's network and filter learn: each is tried on generated people it never saw.

Usage: python -m tests.benchmarks.analyses.wearbreathing [CONDITION...]
It needs PyTorch, and takes a minute or two for each condition. It says nothing about real wrists.
"""

import sys
import time

import numpy as np

from models_ml.analyses.parts.breathing.generated import person
from models_ml.analyses.parts.breathing.pool import Pool
from tests.benchmarks.analyses.breathing import DAILY_LIFE, examples_of

TAUGHT, HELD_OUT, FIRST_SEED = 50, 30, 300
SECONDS, HOP_S = 600, 5
SHARES = (1, 0.5, 0.3, 0.1)
USUAL_RATES, WIDE_RATES = (12, 20), (10, 26)
DEEPER = 10
REST_AND_FIDGETING = (0.6, 0.4)


def easier(seed):
    """People hold the wrist alike, so only their breathing tells them apart, and it shows more.

    Its depth still varies threefold between them, whatever their rate.
    """
    who, like = person(seed), person(0)
    return who._replace(
        down=like.down,
        axis=like.axis,
        rocking=DEEPER * who.rocking,
        breaths_per_minute=np.interp(who.breaths_per_minute, USUAL_RATES, WIDE_RATES),
    )


CONDITIONS = {"easier": (easier, REST_AND_FIDGETING), "usual": (person, DAILY_LIFE)}


def print_condition(name):
    began = time.process_time()
    who, shares = CONDITIONS[name]
    seeds = range(FIRST_SEED, FIRST_SEED + TAUGHT + HELD_OUT)
    pool = Pool({seed: examples_of(who(seed), seed, SECONDS, HOP_S, shares) for seed in seeds})
    known = pool.people < FIRST_SEED + TAUGHT
    model = pool.fit_wearbreathing(known)
    rates, qualities = pool.read(model, np.ones(len(known), bool))
    targets = pool.examples.targets
    errors = np.abs(rates - targets)
    by_quality = np.flatnonzero(~known)[np.argsort(-qualities[~known])]
    print(f"\n{name}: {known.sum():,} windows to learn from, {len(by_quality):,} held out")
    print(f"Error on the windows that teach the filter: {errors[known & pool.withheld].mean():.2f}")
    print("kept  predicted  error (95% interval)  oracle  constant  best constant")
    for share in SHARES:
        kept = by_quality[: round(share * len(by_quality))]
        low, high = interval(errors[kept], pool.people[kept])
        print(
            f"{share:4.0%}  {np.mean(1 / qualities[kept] - 1):9.2f}",
            f"{errors[kept].mean():5.2f} ({low:.2f} to {high:.2f})",
            f"{np.sort(errors[~known])[: len(kept)].mean():6.2f}",
            f"{np.abs(targets[kept] - targets[known].mean()).mean():8.2f}",
            # Chosen with hindsight, so no guess that ignores the motion could do better.
            f"{np.abs(targets[kept] - np.median(targets[kept])).mean():13.2f}",
            sep="  ",
        )
    print(f"{time.process_time() - began:.0f} s of CPU")


def interval(errors, people):
    """Return a 95% interval of the mean error, by resampling people."""
    _, places, counts = np.unique(people, return_inverse=True, return_counts=True)
    draws = np.random.default_rng(0).integers(len(counts), size=(2000, len(counts)))
    means = np.bincount(places, errors)[draws].sum(axis=1) / counts[draws].sum(axis=1)
    return np.percentile(means, (2.5, 97.5))


if __name__ == "__main__":
    for condition in sys.argv[1:] or CONDITIONS:
        print_condition(condition)
