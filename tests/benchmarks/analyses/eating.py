"""Eating: F1 by window, false minutes by activity, and both on altered copies of the motion.

Usage: python -m tests.benchmarks.analyses.eating [train]
It reads the folder that TUSSIS_TEST_DATA names, and scores the shipped model on the test split.
With `train`, it trains four models, and scores each on the train split's people that it left out.
"""

import os
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from models_ml.analyses.eating import ANALYSIS
from models_ml.analyses.interface import Context
from models_ml.analyses.parts.eating import WINDOW_S, model
from models_ml.analyses.parts.eating.labelled import labelled_activities
from models_ml.analyses.parts.eating.training import train_model
from tests.benchmarks.analyses.steps import at_times, during, recordings

EATING = ("soup", "chips", "pasta", "sandwich", "drinking")
SEATED = ("sitting", "standing", "typing", "writing")
FOLDS, SHARE_OF_A_DAY = 4, 1 / 16
SLIPPED = Rotation.from_euler("x", 20, degrees=True).as_matrix()
CHANGES = {
    "other wrist, upside down": lambda samples: samples * [1, -1, 1],
    "at 10 Hz": lambda samples: at_times(samples, np.arange(len(samples)), slice(None, None, 2)),
    "strap slipped by 20 degrees": lambda samples: samples @ SLIPPED,
    "x and y swapped": lambda samples: samples[:, [1, 0, 2]] * [1, -1, 1],
}


def contexts_without_each(people, folder):
    files = [rows[0]["file"] for rows, _ in people]
    activities, contexts = list(labelled_activities(folder, [])), []
    for fold in range(FOLDS):
        seen = [one for one in activities if one.file not in files[fold::FOLDS]]
        arrays = train_model(seen, EATING, 0).arrays(model.PREFIX)
        contexts.append(Context(arrays | {"format_version": model.FORMAT_VERSION}))
    return [contexts[at % FOLDS] for at in range(len(people))]


def seconds_by_label(people, contexts, method, change=np.asarray):
    """Return each person's seconds called eating, and in all. Time with no value is not eating."""
    found = defaultdict(lambda: np.zeros((len(people), 2)))
    for person, ((rows, blocks), context) in enumerate(zip(people, contexts, strict=True)):
        changed = [one._replace(samples=change(one.samples[:, :3])) for one in blocks]
        values = ANALYSIS.methods[method](changed, context)
        spans = [one[:2] for one in values if one.value and one.quality >= ANALYSIS.least_quality]
        for row in rows:
            called = sum(end - start for start, end in spans if during(row, start, end))
            length = float(row["end_s"]) - float(row["start_s"])
            found[row["label"]][person] += min(called, length), length
    return found


def figures(found, people):
    """Return F1, precision, recall and false minutes an hour, over the last axis of `people`."""
    (hits, eaten), (false, other) = (
        sum(own[people] for label, own in found.items() if (label in EATING) == kind).sum(-2).T
        for kind in (True, False)
    )
    f1 = 2 * hits / (hits + false + eaten)
    return f1, hits / (hits + false), hits / eaten, 60 * false / other


def print_figures(title, found):
    count = len(found["soup"])
    draws = np.random.default_rng(0).integers(count, size=(2000, count))
    low, high = np.percentile(figures(found, draws), [2.5, 97.5], axis=1)
    names = "F1", "precision", "recall", "false minutes an hour"
    parts = zip(names, figures(found, np.arange(count)), low, high, strict=True)
    print(title, *(f"\n  {n} {x:.3f} ({a:.3f} to {b:.3f})" for n, x, a, b in parts))


def print_details(found):
    each = figures(found, np.arange(len(found["soup"]))[:, None])[0]
    print("  F1 by person:", np.sort(each).round(2))
    shares = {label: own[:, 0].sum() / own[:, 1].sum() for label, own in found.items()}
    print("  minutes an hour:", ", ".join(f"{k} {60 * share:.1f}" for k, share in shares.items()))
    true = SHARE_OF_A_DAY * np.mean([shares[label] for label in EATING])
    for name, labels in ("all others", set(shares) - set(EATING)), ("quiet ones", SEATED):
        false = (1 - SHARE_OF_A_DAY) * np.mean([shares[label] for label in labels])
        print(f"  precision if 1 hour in 16 is eating, among {name}: {true / (true + false):.2f}")


def main():
    data, split = Path(os.environ["TUSSIS_TEST_DATA"]), (sys.argv[1:] or ["test"])[0]
    people = recordings(data, "watch-activities", split, ANALYSIS.reads)
    contexts = [Context()] * len(people)
    if split == "train":
        contexts = contexts_without_each(people, data / "signals" / "watch-activities")
    for method in ANALYSIS.methods:
        found = seconds_by_label(people, contexts, method)
        print_figures(f"{method}, {len(people)} people, windows of {WINDOW_S} s", found)
        print_details(found)
    for title, change in CHANGES.items():
        print_figures(title, seconds_by_label(people, contexts, "default", change))


if __name__ == "__main__":
    main()
