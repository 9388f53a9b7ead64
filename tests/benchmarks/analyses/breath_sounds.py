"""Breathing from chest sounds: error on paced breathing, at other paces, and on other sounds.

Usage: python -m tests.benchmarks.analyses.breath_sounds [train]
It reads the folder that TUSSIS_TEST_DATA names, and scores the test split unless told otherwise.
"""

import csv
import os
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt

from models_ml.analyses.breath_sounds import ANALYSIS
from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.breath_sounds.rate import SHORTEST_S
from models_ml.analyses.parts.loose_files import blocks_of

RATE = ANALYSIS.reads.rate
MINUTE = 60 * RATE
# The median pace of the train split.
CONSTANT_GUESS = 12
OTHER_PACES = (6, 7, 15, 25, 32, 40)
MOST_STRETCH = 2
GRAIN = 128
WRONG = 0.15


class Case(NamedTuple):
    person: str
    pace: float
    samples: np.ndarray


def rows_of(path, split):
    with path.open() as file:
        return [row for row in csv.DictReader(file) if row["split"] == split]


def audio_of(path):
    return np.concatenate([block.samples for block in blocks_of(path, ANALYSIS.reads, [])])


def paced(data, split):
    folder = data / "signals" / "breath-sounds-paced"
    return [
        Case(row["group"], float(row["value"]), audio_of(folder / row["file"]))
        for row in rows_of(folder / "truth.csv", split)
    ]


def rate_of(samples, method):
    """Return the mean rate that passes the gate, or NaN."""
    values = ANALYSIS.methods[method]([Block(0, RATE, samples)], Context())
    rates = [one.value for one in values if one.quality >= ANALYSIS.least_quality]
    return np.mean(rates) if rates else np.nan


def retimed(case, lengths):
    """Give each breath a new length, as a multiple of its own, and keep the pitch."""
    ends = np.append(0, np.cumsum(lengths)) * MINUTE / case.pace
    places = np.arange(0, min(ends[-1], MINUTE), GRAIN // 2)
    starts = np.interp(places, ends, np.arange(len(ends)) * MINUTE / case.pace).astype(int)
    starts = starts[starts < len(case.samples) - GRAIN]
    # Grains would turn the rumble into clicks, and a steady overlap would make a pitch.
    samples = sosfilt(butter(4, 60, "highpass", fs=RATE, output="sos"), case.samples)
    signs = np.random.default_rng(0).choice([-1, 1], (len(starts), 1))
    grains = samples[starts[:, None] + np.arange(GRAIN)] * signs * np.sqrt(np.hanning(GRAIN))
    joined = (grains[1:, : GRAIN // 2] + grains[:-1, GRAIN // 2 :]).ravel()
    return Case(case.person, case.pace * starts[-1] / len(joined), joined)


def variations(cases):
    yield "as recorded", cases
    halves = slice(MINUTE // 2), slice(MINUTE // 2, MINUTE)
    yield "30 s", [one._replace(samples=one.samples[half]) for one in cases for half in halves]
    for pace in OTHER_PACES:
        near = [one for one in cases if 1 / MOST_STRETCH <= one.pace / pace <= MOST_STRETCH]
        yield (
            f"retimed to {pace}",
            [retimed(one, [one.pace / pace] * int(one.pace)) for one in near],
        )
    random = np.random.default_rng(0)
    for spread in (0.1, 0.2, 0.3):
        uneven = [retimed(one, random.lognormal(0, spread, int(one.pace))) for one in cases]
        yield f"uneven by {spread:.0%}", uneven


def errors_of(cases, method):
    return np.array([abs(rate_of(one.samples, method) - one.pace) for one in cases])


def summary(cases, method):
    errors = errors_of(cases, method)
    given = np.isfinite(errors)
    if not given.any():
        return f"none of {len(cases)} given"
    people = np.array([one.person for one in cases])[given]
    sums = np.array(
        [(errors[given][people == one].sum(), (people == one).sum()) for one in np.unique(people)]
    )
    draws = sums[np.random.default_rng(0).integers(len(sums), size=(2000, len(sums)))].sum(axis=1)
    low, high = np.percentile(draws[:, 0] / draws[:, 1], [2.5, 97.5])
    wrong = (errors > WRONG * np.array([one.pace for one in cases])).sum()
    return (
        f"{given.sum()} of {len(cases)} given, MAE {errors[given].mean():.2f} "
        f"({low:.2f} to {high:.2f}), {wrong} off by over {WRONG:.0%}"
    )


def other_sounds(data, split):
    """Yield a name and up to a minute each of sounds that were not recorded for breathing."""
    rows = rows_of(data / "sounds" / "sounds.csv", split)
    for source in ("librispeech", "covid19-cough", "librosa-music", "blanket-ambience"):
        files = [row["file"] for row in rows if row["source"] == source][:100]
        if files:
            yield (
                source,
                minutes(np.concatenate([audio_of(data / "sounds" / one) for one in files])),
            )
    folder = data / "signals" / "heart-sounds"
    files = sorted({row["file"] for row in rows_of(folder / "truth.csv", split)})
    yield folder.name, [part for file in files for part in minutes(audio_of(folder / file))]


def minutes(samples):
    return [samples[at : at + MINUTE] for at in range(0, len(samples) - SHORTEST_S * RATE, MINUTE)]


def main():
    data, split = Path(os.environ["TUSSIS_TEST_DATA"]), (sys.argv[1:] or ["test"])[0]
    cases = paced(data, split)
    guess = np.mean([abs(one.pace - CONSTANT_GUESS) for one in cases])
    print(f"Always {CONSTANT_GUESS}: MAE {guess:.2f}")
    for name, varied in variations(cases):
        for method in ANALYSIS.methods:
            print(f"{name}, {method}: {summary(varied, method)}")
    for name, parts in other_sounds(data, split):
        for method in ANALYSIS.methods:
            given = sum(np.isfinite(rate_of(part, method)) for part in parts)
            print(f"{name}, {method}: {given} of {len(parts)} given")


if __name__ == "__main__":
    main()
