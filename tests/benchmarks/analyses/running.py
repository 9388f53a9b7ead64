"""Running: each half on real signals, and the whole on generated runs and on mixed ones.

Usage: python -m tests.benchmarks.analyses.running [train|test [PART...]]
The parts are strides, breaths, generated, mixed and false. It reads the folder that
TUSSIS_TEST_DATA names, and scores the test split, with its own seeds, unless told otherwise.
"""

import os
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.loose_files import blocks_of
from models_ml.analyses.parts.running import runbuddy
from models_ml.analyses.parts.running.breaths import breaths_in
from models_ml.analyses.parts.running.generated import (
    BREATH_LEVEL,
    Run,
    generate_run,
    surroundings,
)
from models_ml.analyses.parts.running.locking import WINDOW_S
from models_ml.analyses.parts.running.readings import RATIOS
from models_ml.analyses.parts.running.sound import sound_of
from models_ml.analyses.parts.running.strides import HOP_S, running_windows, strides_per_minute
from models_ml.analyses.parts.steps.runbuddy import step_times
from models_ml.analyses.parts.steps.walking import find_steps
from models_ml.analyses.running import ANALYSIS
from tests.benchmarks.analyses import mixed_runs
from tests.benchmarks.analyses.breath_sounds import rows_of
from tests.benchmarks.analyses.steps import RATE as MOTION_RATE
from tests.benchmarks.analyses.steps import recordings

RATE = ANALYSIS.reads.rate
SECONDS = 60
FIRST_SEED = {"train": 1000, "test": 2000}
DETECTORS = {"phase-locking": lambda *given: find_steps(*given).times, "runbuddy": step_times}
# Paced breathing is a third as quick as a runner's, so the made-up steps are a third as quick too.
SLOW_STEP_S = 1.075
PACES = np.arange(6, 30.1, 0.25)
# A rate that is off by more than this share is counted as wrong.
WRONG = 0.15


def strides(data, split):
    walks = recordings(data, "phone-steps", split)
    activities = list(mixed_runs.activities(data, split))
    for method, detect in DETECTORS.items():
        errors, taken = [], 0
        for rows, blocks in walks:
            steps = np.hstack([one.start + detect(one.samples[:, :3], one.rate) for one in blocks])
            taken += sum(len(list(running_windows(one, steps, WINDOW_S))) for one in blocks)
            for row in rows:
                start, end = float(row["start_s"]), float(row["end_s"])
                if len(inside := steps[(start <= steps) & (steps < end)]) > 2:
                    truth = 30 * float(row["value"]) / (end - start)
                    errors.append(abs(strides_per_minute(inside) - truth))
        print(
            f"{method}, phone walks: strides a minute off by {np.mean(errors):.1f} in "
            f"{len(errors)} of {sum(len(rows) for rows, _ in walks)} windows; {taken} running"
        )
        found, offered, differences = Counter(), Counter(), []
        for label, motion in activities:
            steps = detect(motion[:, :3], MOTION_RATE)
            windows = list(running_windows(Block(0, MOTION_RATE, motion), steps, WINDOW_S))
            found[label == "jogging"] += len(windows)
            offered[label == "jogging"] += round(len(motion) / MOTION_RATE - WINDOW_S) // HOP_S + 1
            if label == "jogging":
                other = mixed_runs.spectral_steps(motion)
                differences += [
                    strides_per_minute(inside)
                    - strides_per_minute(other[(a < other) & (other < b)])
                    for a, b, inside in windows
                ]
        print(
            f"{method}, wrists: running in {found[True]} of {offered[True]} windows of jogging and "
            f"{found[False]} of {offered[False]} others; "
            f"{np.mean(np.abs(differences)):.2f} strides a minute from the spectrum's"
        )


def breaths(data, split):
    folder, errors = data / "signals" / "breath-sounds-paced", {name: [] for name in DETECTORS}
    rows = rows_of(folder / "truth.csv", split)
    for row in rows:
        blocks = blocks_of(folder / row["file"], ANALYSIS.reads, [])
        audio, pace = (
            Block(0, RATE, np.hstack([one.samples for one in blocks])),
            float(row["value"]),
        )
        found = breaths_in(sound_of(audio), np.arange(0, audio.end, SLOW_STEP_S))
        if found.quality >= ANALYSIS.least_quality:
            errors["phase-locking"].append(60 * np.ptp(found.passed) / np.ptp(found.times) - pace)
        best = runbuddy.best_period(runbuddy.breath_likelihood(audio)[1], 60 / PACES)
        errors["runbuddy"].append(PACES[best] - pace)
    for method, own in errors.items():
        print(
            f"{method}, paced: {len(own)} of {len(rows)} given, MAE {np.mean(np.abs(own)):.2f}, "
            f"{(np.abs(own) <= 1).sum()} within 1"
        )


def generated(data, split):
    seeds = iter(range(FIRST_SEED[split], 10**6))
    random = np.random.default_rng(next(seeds))

    def run(ratios, **settings):
        made = generate_run(SECONDS, ratios, random.uniform(145, 185), seed=next(seeds), **settings)
        # The two clocks differ by up to half a second.
        return made._replace(motion=made.motion[random.integers(50) :: 2])

    for noise in (0.1, 0.5, 1, 2):
        runs = (run([one], noise=noise, in_breath=random.uniform(0, 1)) for one in RATIOS * 3)
        report(f"noise {noise}", runs)
    report("changing ratio", (run(random.choice(RATIOS, 2, replace=False)) for _ in range(16)))
    means = np.geomspace(1.2, 4.5, 24)
    report("not locked", (run([one], is_locked=False) for one in means), is_locked=False)
    report("no breath", (run([2], breath=0)._replace(breaths=None) for _ in range(24)))


def jogs_of(data, split):
    length = SECONDS * MOTION_RATE
    jogs = [motion for label, motion in mixed_runs.activities(data, split) if label == "jogging"]
    return [jog[at : at + length] for jog in jogs for at in range(500, len(jog) - length, length)]


def mixed(data, split):
    jogs, pairs = jogs_of(data, split), list(mixed_runs.breath_pairs(data, split))[:9]
    cases = enumerate((pair, ratio) for pair in pairs for ratio in RATIOS)
    runs = (mixed_runs.mixed_run(jogs[n % len(jogs)], *case, 0.3, n) for n, case in cases)
    report(f"mixed from {len(jogs)} minutes of jogging and {len(pairs)} breaths", runs)


def false(data, split):
    jogs, times = jogs_of(data, split), np.arange(SECONDS * RATE) / RATE
    random = np.random.default_rng(FIRST_SEED[split])
    for kind in mixed_runs.BACKGROUNDS:
        audio, runs = mixed_runs.background(data, split, kind, 8 * SECONDS), []
        for number in range(16):
            minute = np.resize(np.roll(audio, -number * len(times)), len(times))
            jog = jogs[number % len(jogs)]
            steps = mixed_runs.spectral_steps(jog)
            noise = BREATH_LEVEL * surroundings(times, steps, 0.3 * (number >= 8), random)
            runs.append(Run((minute + noise).astype(np.float32), jog, steps, None, ()))
        report(f"{len(audio) / RATE / 60:.1f} minutes of {kind}, alone and in wind", runs)


def report(name, runs, is_locked=True):
    """Print each method's counts of values, one for each 5 s, and the error of its rates."""
    counts, errors = {one: Counter() for one in DETECTORS}, {one: [] for one in DETECTORS}
    for run in runs:
        for method, count in counts.items():
            count["hops"] += SECONDS // HOP_S
            context = Context(also={"motion": [Block(0, MOTION_RATE, run.motion)]})
            for value in ANALYSIS.methods[method]([Block(0, RATE, run.audio)], context):
                if value.quality < ANALYSIS.least_quality:
                    continue
                rate, ratios = truth_of(run, value)
                if value.metric == "strides_per_breath":
                    is_right = is_locked and value.value in ratios
                    count["right ratios" if is_right else "wrong ratios"] += 1
                elif value.metric == "breaths_per_minute":
                    count["rates"] += 1
                    if rate:
                        errors[method].append(abs(value.value - rate))
                        count["wrong rates"] += errors[method][-1] > WRONG * rate
    for method, count in counts.items():
        error = f", rate MAE {np.mean(errors[method]):.2f}" if errors[method] else ""
        told = ", ".join(f"{number} {what}" for what, number in sorted(count.items()))
        print(f"{method}, {name}: {told}{error}", flush=True)


def truth_of(run, value):
    """Return the true breaths a minute of a value's time, and the ratio at each end of it."""
    if run.breaths is None:
        return None, ()
    ends = np.clip([value.start_s, value.end_s], run.breaths[0], run.breaths[-1])
    passed = np.interp(ends, run.breaths, np.arange(len(run.breaths)))
    parts = np.array([value.start_s, value.end_s - 0.01]) * len(run.ratios) // SECONDS
    ratios = [run.ratios[int(part)] for part in parts]
    return 60 * np.ptp(passed) / np.ptp(ends) if np.ptp(ends) else None, ratios


def main(split="test", *names):
    for part in (strides, breaths, generated, mixed, false):
        if part.__name__ in names or not names:
            part(Path(os.environ["TUSSIS_TEST_DATA"]), split)


if __name__ == "__main__":
    main(*sys.argv[1:])
