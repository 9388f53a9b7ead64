"""Steps: error on a phone, false steps on a wrist, and how much of a wrist's walking is counted.

Usage: python -m tests.benchmarks.analyses.steps [train]
It reads the folder that TUSSIS_TEST_DATA names, and scores the test split unless told otherwise.
"""

import csv
import os
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

from models_ml.analyses.interface import Context
from models_ml.analyses.parts.loose_files import blocks_of
from models_ml.analyses.parts.steps.walking import find_steps
from models_ml.analyses.steps import ANALYSIS

RATE = ANALYSIS.reads.rate
ON_FOOT = ("walking", "jogging", "stairs")
BALL_GAMES = ("kicking", "catch", "dribbling")
LONGEST_STEP_S = 1.5
SLOWED = 0.6


def at_times(samples, rows, known=slice(None)):
    every = np.arange(len(samples))
    return np.column_stack([np.interp(rows, every[known], one[known]) for one in samples.T])


def gravity_in(samples):
    return sosfiltfilt(butter(2, 0.3, fs=RATE, output="sos"), samples, axis=0, padlen=0)


def decimated(samples):
    """Keep 12.5 readings a second, with no filter, as a cheap sensor would."""
    return at_times(samples, np.arange(len(samples)), slice(None, None, round(RATE / 12.5)))


def without_gravity(samples):
    return samples - gravity_in(samples)


def slowed(samples):
    """Make the same movements more slowly, and so more gently."""
    gravity = gravity_in(samples)
    return at_times(gravity + (samples - gravity) * SLOWED**2, np.arange(0, len(samples), SLOWED))


# Each change to the recordings, and how many times as long it makes them.
CHANGES = {
    "as recorded": (np.asarray, 1),
    "at 12.5 Hz": (decimated, 1),
    "without gravity": (without_gravity, 1),
    "slowed to 60%": (slowed, 1 / SLOWED),
}


def recordings(data, name, split, reads=ANALYSIS.reads):
    """Return each file's rows of truth, and its blocks, joined where there is no gap."""
    folder, rows = data / "signals" / name, defaultdict(list)
    with (folder / "truth.csv").open() as file:
        for row in csv.DictReader(file):
            if row["split"] == split:
                rows[row["file"]].append(row)
    return [(own, joined(blocks_of(folder / file, reads, []))) for file, own in rows.items()]


def joined(blocks):
    whole = []
    for block in blocks:
        if whole and block.follows(whole[-1]):
            whole[-1] = whole[-1]._replace(samples=np.vstack([whole[-1].samples, block.samples]))
        else:
            whole.append(block)
    return whole


def changed(blocks, change):
    alter, stretch = CHANGES[change]
    return [one._replace(start=one.start * stretch, samples=alter(one.samples)) for one in blocks]


def counted(blocks, method):
    values = ANALYSIS.methods[method](blocks, Context())
    return [one for one in values if one.quality >= ANALYSIS.least_quality]


def phone_counts(walks, method, change="as recorded"):
    """Return the steps counted and the true steps of each walk, over the time that has a truth."""
    found = []
    for rows, blocks in walks:
        end = float(rows[-1]["end_s"]) * CHANGES[change][1]
        values = counted(changed(blocks, change), method)
        shares = [np.clip((end - one.start_s) / (one.end_s - one.start_s), 0, 1) for one in values]
        steps = np.dot(shares, [one.value for one in values])
        found.append((steps, sum(float(row["value"]) for row in rows)))
    return np.array(found).T


def during(row, start, end):
    return float(row["start_s"]) <= (start + end) / 2 < float(row["end_s"])


def false_steps(people, method, change="as recorded"):
    """Return, by seated or standing activity, each person's steps and hours."""
    found = defaultdict(lambda: np.zeros((len(people), 2)))
    for person, (rows, blocks) in enumerate(people):
        values = counted(changed(blocks, change), method)
        for row in rows:
            if row["label"] not in ON_FOOT + BALL_GAMES:
                for one in values:
                    if during(row, one.start_s, one.end_s):
                        found[row["label"]][person] += one.value, (one.end_s - one.start_s) / 3600
    return found


def per_hour(steps_and_hours):
    return steps_and_hours[..., 0].sum(axis=-1) / steps_and_hours[..., 1].sum(axis=-1)


def print_false_steps(people, method, change):
    found = false_steps(people, method, change)
    total = sum(found.values())
    draws = np.random.default_rng(0).integers(len(people), size=(2000, len(people)))
    low, high = np.percentile(per_hour(total[draws]), [2.5, 97.5])
    print(f"  false steps an hour: {per_hour(total):.0f} ({low:.0f} to {high:.0f})")
    print("   ", ", ".join(f"{label} {per_hour(own):.0f}" for label, own in found.items()))


def print_on_foot(people, change):
    """Print the share of time that lies between counted steps, and each person's cadence."""
    stretch = CHANGES[change][1]
    for label in ON_FOOT:
        shares, cadences = [], []
        for rows, blocks in people:
            for row in (row for row in rows if row["label"] == label):
                own = changed([one for one in blocks if during(row, one.start, one.end)], change)
                gaps = np.hstack(
                    [np.diff(find_steps(one.samples[:, :3], RATE).times) for one in own]
                )
                gaps = gaps[gaps < LONGEST_STEP_S * stretch]
                shares.append(gaps.sum() / sum(one.end - one.start for one in own))
                cadences.append(60 / np.median(gaps) if len(gaps) else np.nan)
        print(
            f"  {label}: {np.mean(shares):.0%} of the time (least {min(shares):.0%}), "
            f"at {np.nanmin(cadences):.0f} to {np.nanmax(cadences):.0f} a minute"
        )


def main():
    data, split = Path(os.environ["TUSSIS_TEST_DATA"]), (sys.argv[1:] or ["test"])[0]
    walks, people = (recordings(data, name, split) for name in ("phone-steps", "watch-activities"))
    for method, function in ANALYSIS.methods.items():
        for change, (_, stretch) in CHANGES.items():
            steps, truth = phone_counts(walks, method, change)
            each = ", ".join(f"{error:+.1%}" for error in steps / truth - 1)
            print(f"{method}, {change}\n  phone: {steps.sum() / truth.sum() - 1:+.1%} ({each})")
            if stretch == 1:
                print_false_steps(people, method, change)
            if function is ANALYSIS.default_method:
                print_on_foot(people, change)


if __name__ == "__main__":
    main()
