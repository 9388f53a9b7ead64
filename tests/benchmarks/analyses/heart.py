"""Heart sounds: each method against marked beats, what it declines, and its speed.

Usage: python -m tests.benchmarks.analyses.heart [METHOD...]
It reads the `test` split of the folder that TUSSIS_TEST_DATA names.
"""

import csv
import os
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from annotation.events.matching import paired_onsets
from models_ml.analyses.heart import ANALYSIS
from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.heart import RATE
from models_ml.analyses.parts.heart.generated import beat_times, heart_sounds
from models_ml.analyses.parts.heart.intervals import are_normal
from models_ml.analyses.parts.heart.marked import LABELS, marked_recordings
from models_ml.analyses.parts.loose_files import blocks_of

TOLERANCE_MS, RESAMPLES, SHORT_S, MOST_OF_A_KIND = 100, 2000, 5, 100
PLACES = {"onsets": lambda spans: spans[:, 0], "centres": lambda spans: spans.mean(axis=1)}


def held_out(data):
    return list(marked_recordings(data / "signals" / "heart-sounds", "test"))


def has_beats(recording):
    return len(recording.spans(LABELS["s1"])) > 0


def gated(method, samples):
    values = ANALYSIS.methods[method]([Block(0, RATE, samples)], Context())
    return [one for one in values if one.quality >= ANALYSIS.least_quality]


def of_metric(values, metric):
    return [one for one in values if one.metric == metric]


def matches(recording, values, metric, place):
    """Return how many sounds were paired, found outside marked noise, and marked."""
    found = PLACES[place](np.array([one[:2] for one in of_metric(values, metric)]).reshape(-1, 2))
    for start, end in recording.spans(LABELS["noise"]):
        found = found[(found < start) | (found > end)]
    marked = PLACES[place](recording.spans(LABELS[metric]))
    in_ms = ([round(1000 * time) for time in times] for times in (found, marked))
    return len(paired_onsets(*in_ms, TOLERANCE_MS)), len(found), len(marked)


def f1(counts):
    paired, found, marked = np.sum(counts, axis=0)
    return 2 * paired / (found + marked)


def marked_intervals(recording, start=0, end=np.inf):
    """Return the times between marked S1 onsets, less any that touch marked noise."""
    onsets = recording.spans(LABELS["s1"])[:, 0]
    onsets = onsets[(onsets > start) & (onsets < end)]
    clean = np.ones(max(0, len(onsets) - 1), bool)
    for noise_start, noise_end in recording.spans(LABELS["noise"]):
        clean &= (onsets[1:] < noise_start) | (onsets[:-1] > noise_end)
    return np.diff(onsets)[clean]


def rate_errors(results, end=np.inf):
    """Return the percent error of each file's median rate, against its median marked interval."""
    errors = []
    for recording, values in results:
        rates = [one.value for one in of_metric(values, "beats_per_minute")]
        if rates and len(intervals := marked_intervals(recording, end=end)):
            errors.append(100 * abs(np.median(rates) * np.median(intervals) / 60 - 1))
    return np.array(errors)


def hrv_pairs(recording, values):
    """Yield each HRV, and that of the marked beats in its window."""
    for one in of_metric(values, "hrv_ms"):
        if len(intervals := marked_intervals(recording, one.start_s, one.end_s)) > 2:
            yield one.value, 1000 * intervals[are_normal(intervals)].std(ddof=1)


def with_interval(figure, by_file):
    """Give a figure with its 95% interval. As far as the source tells, a file is a person."""
    by_file = np.array(by_file)
    draws = np.random.default_rng(0).integers(len(by_file), size=(RESAMPLES, len(by_file)))
    low, high = np.percentile([figure(by_file[draw]) for draw in draws], [2.5, 97.5])
    return f"{figure(by_file):.3f} ({low:.3f} to {high:.3f})"


def print_marked(recordings, method):
    good = [(one, gated(method, one.samples)) for one in recordings if has_beats(one)]
    for metric in ("s1", "s2") if method != "autocorrelation" else ():
        for place in PLACES:
            counts = [matches(*result, metric, place) for result in good]
            paired, found, marked = np.sum(counts, axis=0)
            shares = f"precision {paired / found:.3f}, recall {paired / marked:.3f}"
            print(f"  {metric} F1 by {place}: {with_interval(f1, counts)}; {shares}")
    short = [(one, gated(method, one.samples[: SHORT_S * RATE])) for one, _ in good]
    for name, errors in ("whole", rate_errors(good)), ("first 5 s", rate_errors(short, SHORT_S)):
        print(
            f"  rate, {name}: {len(errors)} of {len(good)} files; {np.sum(errors <= 10)} within "
            f"10%; median error in percent {with_interval(np.median, errors)}"
        )
    if pairs := [pair for result in good for pair in hrv_pairs(*result)]:
        given, marked = np.array(pairs).T
        errors, guessed = np.abs(given - marked), np.abs(marked - np.median(marked))
        files = sum(bool(of_metric(values, "hrv_ms")) for _, values in good)
        print(
            f"  HRV: {len(pairs)} values in {files} files; error in ms: median "
            f"{np.median(errors):.1f}, 90th percentile {np.percentile(errors, 90):.1f}, mean "
            f"signed {np.mean(given - marked):.1f}; a constant's median {np.median(guessed):.1f}"
        )
    declined = [not gated(method, one.samples) for one in recordings if not has_beats(one)]
    print(f"  files marked as only noise: {sum(declined)} of {len(declined)} declined")


def other_sounds(data):
    """Yield the label and audio of real sounds that are long enough to be given a rate."""
    with (data / "sounds" / "sounds.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["split"] == "test"]
    taken = Counter()
    for row in rows:
        if row["kind"] != "room" and taken[row["label"]] < MOST_OF_A_KIND:
            blocks = list(blocks_of(data / "sounds" / row["file"], ANALYSIS.reads, []))
            if blocks[-1].end >= SHORT_S:
                taken[row["label"]] += 1
                yield row["label"], np.concatenate([block.samples for block in blocks])


def print_other_sounds(sounds, method):
    tried = Counter(label for label, _ in sounds)
    declined = Counter(label for label, samples in sounds if not gated(method, samples))
    each = ", ".join(f"{label} {declined[label]}/{count}" for label, count in sorted(tried.items()))
    print(f"  other sounds: {declined.total()} of {tried.total()} declined ({each})")


def print_speed(method, seconds=1200):
    samples = heart_sounds(beat_times(seconds, 72, 30), seconds, RATE)
    began = time.process_time()
    gated(method, samples)
    print(f"  {seconds / (time.process_time() - began):,.0f} times real time, without decoding")


if __name__ == "__main__":
    shared = Path(os.environ["TUSSIS_TEST_DATA"])
    hearts, others = held_out(shared), list(other_sounds(shared))
    for name in sys.argv[1:] or ANALYSIS.methods:
        print(name)
        print_marked(hearts, name)
        print_other_sounds(others, name)
        print_speed(name)
