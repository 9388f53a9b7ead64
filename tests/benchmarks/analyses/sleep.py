"""Scores the sleep analysis on generated nights, and counts its false events on real sounds.

    python -m tests.benchmarks.analyses.sleep [--split train] [--nights 30]

The `test` split has its own seeds and recordings. Tune only with `--split train`.
"""

import argparse
import os
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.sleep.fitting import read_recordings
from models_ml.analyses.parts.sleep.generated import Night, Placed, generate_night
from models_ml.analyses.parts.sleep.generated_sounds import between, room_noise
from models_ml.analyses.parts.sleep.heard import EVENTS, RATE
from models_ml.analyses.sleep import ANALYSIS

FIRST_SEEDS = {"train": 1000, "test": 90_000}
MINUTES = 40


def passed(method, blocks, context=None):
    values = ANALYSIS.methods[method](blocks, context or Context())
    return [one for one in values if one.quality >= ANALYSIS.least_quality]


def spans(values, metric):
    return [(one.start_s, one.end_s) for one in values if one.metric == metric]


def overlapped(these, those):
    """Count the spans that overlap any of some others."""
    these, those = (np.array(one).reshape(-1, 2) for one in (these, those))
    return int(((these[:, :1] < those[:, 1]) & (these[:, 1:] > those[:, 0])).any(axis=1).sum())


def scored(night, values):
    counts = Counter(nights=1, minutes=len(night.is_awake))
    for label in EVENTS:
        true, found = night.spans(label), spans(values, label)
        counts[label, "true"], counts[label, "hit"] = len(true), overlapped(true, found)
        counts[label, "found"], counts[label, "right"] = len(found), overlapped(found, true)
    for one in values:
        if one.metric == "awake":
            counts["agreed"] += one.value == night.is_awake[round(one.start_s / 60)]
        if one.metric == "sleep_efficiency":
            counts.update(given=1, error=abs(one.value - night.efficiency))
    return counts


def ratio(nights, over, under, scale=100):
    """Return a ratio of sums, with a 95% interval from resampling the nights."""
    table = np.array([(one[over], one[under]) for one in nights], float)
    draws = table[np.random.default_rng(0).integers(len(table), size=(1000, len(table)))].sum(1)
    low, high = np.percentile(scale * draws[:, 0] / np.maximum(draws[:, 1], 1), [2.5, 97.5])
    return f"{scale * table[:, 0].sum() / max(table[:, 1].sum(), 1):.1f} ({low:.1f} to {high:.1f})"


def rooms_with(takes, pause_s, seed=0):
    """Yield four minutes at a time of recordings played over a room's noise, at varied levels."""
    rng, takes = np.random.default_rng(seed), list(takes)
    while takes:
        night, at = Night(np.zeros(4, bool), room_noise(rng, 2**18), 0.001), 0.0
        gain = between(rng, 2, 30)
        while takes and at < 235:
            take = takes.pop()
            if len(rest := take[(fits := int((240 - at) * RATE)) :]) > RATE:
                takes.append(rest)
            night.sounds.append(Placed(at, "other", take[:fits], gain))
            at = night.sounds[-1].end + pause_s * rng.exponential()
        yield night.samples()[: int(at * RATE)]


def bedroom(own, other, share=1 / 3):
    """Return what one phone hears: its own sleeper, and the other at a share of their level."""
    far = [one._replace(gain=one.gain * share) for one in other.sounds]
    return replace(own, sounds=own.sounds + far)


def two_sleepers(method, seed):
    """Count the events that one phone heard of just one sleeper, and those rightly kept or not."""
    counts = Counter()
    rng = np.random.default_rng(seed)
    own, other = (generate_night(10, seed + step, snoring=0.4) for step in (0, 500))
    other = replace(other, noise=own.noise[::-1], fan=own.fan)
    share = rng.uniform(0.3, 0.7)
    heard, beside = bedroom(own, other, share), bedroom(other, own, share)
    context = Context(beside=beside.blocks(start=rng.uniform(-90, 90)))
    kept = set(passed(method, heard.blocks(), context))
    mine, theirs = ([(one.start, one.end) for one in night.sounds] for night in (own, other))
    for one in passed(method, heard.blocks()):
        is_mine, is_theirs = overlapped([one[:2]], mine), overlapped([one[:2]], theirs)
        if one.metric in EVENTS and is_mine != is_theirs:
            counts.update(events=1, right=int((one in kept) == bool(is_mine)))
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=FIRST_SEEDS, default="test")
    parser.add_argument("--nights", type=int, default=30)
    options = parser.parse_args()
    table = Path(os.environ["TUSSIS_TEST_DATA"]) / "sounds" / "sounds.csv"
    report(read_recordings(table, options.split), FIRST_SEEDS[options.split], options.nights)


def report(recordings, first_seed, count, methods=tuple(ANALYSIS.methods)):
    coughs = recordings.pop("cough")
    seeds = range(first_seed, first_seed + count)
    nights = [generate_night(MINUTES, seed, coughs=coughs) for seed in seeds]
    efficiencies = np.array([night.efficiency for night in nights])
    print(f"{count} generated nights of {MINUTES} minutes, with real coughs")
    print(f"always asleep: {efficiencies.mean():.1f}% of minutes right")
    error = np.abs(efficiencies - np.median(efficiencies)).mean()
    print(f"the best constant efficiency: error {error:.1f} points")
    for method in methods:
        began = time.process_time()
        scores = [scored(night, passed(method, night.blocks())) for night in nights]
        speed = count * MINUTES * 60 / (time.process_time() - began)
        print(f"\n{method}: {speed:,.0f} times real time, with the mixing")
        print("  minutes right, %:", ratio(scores, "agreed", "minutes"))
        print("  nights given an efficiency:", sum(one["given"] for one in scores))
        print("  its mean error, points:", ratio(scores, "error", "given", 1))
        for label in EVENTS:
            recall = ratio(scores, (label, "hit"), (label, "true"))
            precision = ratio(scores, (label, "right"), (label, "found"))
            print(f"  {label}: recall {recall}, precision {precision}")
        pairs = [two_sleepers(method, seed) for seed in seeds[: count // 3]]
        print("  two sleepers, events given to the right one, %:", ratio(pairs, "right", "events"))
        print("  false events in real recordings:")
        for kind, takes in sorted(recordings.items()):
            found, seconds = Counter(), 0
            for audio in rooms_with(takes, {"speech": 0.7, "word": 2}.get(kind, 0)):
                found.update(one.metric for one in passed(method, [Block(0, RATE, audio)]))
                seconds += len(audio) / RATE
            counts = ", ".join(f"{found[label]} {label}" for label in EVENTS)
            print(f"    {kind}, {seconds / 60:.1f} minutes: {counts}")


if __name__ == "__main__":
    main()
