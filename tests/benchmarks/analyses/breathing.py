"""Breathing from motion: error on paced chest motion, and what is declined on real wrists.

Usage: python -m tests.benchmarks.analyses.breathing [--train]
It reads the folder that TUSSIS_TEST_DATA names. With --train it needs none: it trains on generated
people, which takes a few minutes with PyTorch. That shows that the filter learns, and nothing about
real wrists.
"""

import csv
import os
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from models_ml.analyses.breathing import ANALYSIS
from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.breathing.generated import person, wrist_motion
from models_ml.analyses.parts.breathing.windows import RATE, WINDOW_S, windows_of
from models_ml.analyses.parts.learning import Examples
from models_ml.analyses.parts.loose_files import blocks_of

SLOWEST_PACE = 6
# The chances of rest, fidgeting, walking and a slow sway.
DAILY_LIFE = (0.4, 0.25, 0.2, 0.15)


def truth_of(folder):
    with (folder / "truth.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["split"] == "test"]


def gated(method, blocks):
    values = ANALYSIS.methods[method](blocks, Context())
    return [one for one in values if one.quality >= ANALYSIS.least_quality]


def paced(data, method):
    """Return each chest recording's values by its set pace."""
    folder = data / "signals" / "chest-motion-paced"
    return {
        float(row["value"]): gated(method, blocks_of(folder / row["file"], ANALYSIS.reads, []))
        for row in truth_of(folder)
    }


def mean_rate(values):
    lengths = [one.end_s - one.start_s for one in values]
    return np.average([one.value for one in values], weights=lengths)


def print_paced(data):
    for method in ANALYSIS.methods:
        found = paced(data, method)
        print(f"\n{method}, on chest motion")
        for pace, values in sorted(found.items()):
            each = ", ".join(f"{one.value:.2f}" for one in values)
            print(f"  {pace:5.2f}: " + (f"{mean_rate(values):.2f} ({each})" if values else "none"))
        wanted = {pace: values for pace, values in found.items() if pace >= SLOWEST_PACE}
        if errors := [abs(mean_rate(values) - pace) for pace, values in wanted.items() if values]:
            print(
                f"  from {SLOWEST_PACE} a minute up: {len(errors)} of {len(wanted)} files read, "
                f"mean error {np.mean(errors):.2f}, worst {max(errors):.2f}"
            )


def print_wrists(data):
    """These have no breathing reference, so they show only where a method gives a value."""
    folder = data / "signals" / "watch-activities"
    rows = truth_of(folder)
    spans = [(row, float(row["start_s"]), float(row["end_s"])) for row in rows]
    recorded, read = Counter(), {method: Counter() for method in ANALYSIS.methods}
    for name in sorted({row["file"] for row in rows}):
        blocks = list(blocks_of(folder / name, ANALYSIS.reads, []))
        found = {method: gated(method, blocks) for method in read}
        for row, start, end in (span for span in spans if span[0]["file"] == name):
            kind = "sitting or standing" if row["label"] in ("sitting", "standing") else "active"
            recorded[kind] += end - start
            for method, values in found.items():
                overlaps = (min(end, one.end_s) - max(start, one.start_s) for one in values)
                read[method][kind] += sum(max(0, overlap) for overlap in overlaps)
    print("\nShare of real wrist motion that is given a value")
    for method, seconds in read.items():
        print(f"  {method}:", ", ".join(f"{k} {seconds[k] / recorded[k]:.1%}" for k in recorded))


def print_speed(methods, context):
    hour = Block(0, ANALYSIS.reads.rate, wrist_motion(person(0), 3600, 20, 0, (1, 0, 0)).samples)
    print("\nTimes real time, on an hour of generated rest")
    for method in methods:
        began = time.process_time()
        list(ANALYSIS.methods[method]([hour], context))
        print(f"  {method}: {3600 / (time.process_time() - began):,.0f}")


def generated_examples(seed, seconds, hop_s, shares=DAILY_LIFE):
    return examples_of(person(seed), seed, seconds, hop_s, shares)


def examples_of(who, seed, seconds, hop_s, shares):
    """The reference is the true rate over the last 30 s, as a chest band averages it."""
    motion = wrist_motion(who, seconds, RATE, seed, shares)
    targets = windows_of(motion.breaths_per_minute[:, None], hop_s).mean(axis=(1, 2))
    ends = WINDOW_S + hop_s * np.arange(len(targets), dtype=float)
    return Examples(windows_of(motion.samples, hop_s), targets, ends)


def print_training(people=10, seconds=3600):
    began = time.process_time()
    examples = {seed: generated_examples(seed, seconds, 10) for seed in range(100, 100 + people)}
    trained = ANALYSIS.learning.train(examples, lambda step: print(step, file=sys.stderr))
    report = trained.report
    print(f"{report['windows']:,} generated windows, {time.process_time() - began:.0f} s of CPU")
    shown = (0.05, 0.1, 0.3, 0.5, 1)
    print(f"{'Held-out error, keeping':34}", *(f"{share:6.0%}" for share in shown))
    for curve in report["curves"]:
        errors = dict(curve["points"])
        print(f"{curve['name']:34}", *(f"{errors[share]:6.2f}" for share in shown))
    for method in report["methods"]:
        if method["kept"]:
            print("{name} keeps {kept:.0%}: {error:.2f}; constant {constant:.2f}".format(**method))
    print(f"Best: {report['best']}.", report["why_not_used"] or "It would be used.")
    if trained.models:
        print_speed(["default"], Context(model=trained.models[-1]))


if __name__ == "__main__" and "--train" in sys.argv:
    print_training()
elif __name__ == "__main__":
    shared = Path(os.environ["TUSSIS_TEST_DATA"])
    print_paced(shared)
    print_wrists(shared)
    print_speed(ANALYSIS.methods, Context())
