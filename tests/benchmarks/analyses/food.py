"""Bites and swallows: generated ones among real sounds, and real sounds that stand in for food.

Usage: python -m tests.benchmarks.analyses.food [train]
It reads the folder that TUSSIS_TEST_DATA names, and uses the test split unless told otherwise.
A mixed study that TUSSIS_TEST_STUDY names is searched for false swallows too.
"""

import csv
import os
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from models_ml.analyses.interface import Context
from models_ml.analyses.parts.food.generated import meal
from models_ml.analyses.parts.food.training import train
from models_ml.analyses.parts.loose_files import blocks_of
from models_ml.analyses.swallows import ANALYSIS
from tests.support.meals import BITES, SWALLOWS, labelled

RATE = 16_000
DATA = Path(os.environ["TUSSIS_TEST_DATA"])
PEOPLE = 10
STAND_INS = ("cough", "throat_clearing")
OTHERS = ("speech", "household", "laughter", "dog_bark", "animal")


def samples_of(path):
    return np.concatenate([block.samples for block in blocks_of(path, ANALYSIS.reads, [])])


def false_swallows(title, paths):
    """`paths` has each file's kind of sound."""
    seconds, found = 0, defaultdict(Counter)
    for path, kind in paths.items():
        blocks = list(blocks_of(path, ANALYSIS.reads, []))
        seconds += blocks[-1].end
        for name, method in ANALYSIS.methods.items():
            found[name][kind] += sum(one.metric == "swallow" for one in method(blocks, Context()))
    print(f"False swallows in {title}, {len(paths)} files and {seconds / 60:.0f} minutes")
    for name, counts in found.items():
        print(f"  {name}: {3600 * counts.total() / seconds:.0f} an hour", counts.most_common(4))


def shares(rows, labels, kind, person):
    """One person's share of some sounds. No source's recordings go to two people."""
    own = [row for row in rows if row["label"] in labels and row["kind"] == kind]
    groups = sorted({row["group"] for row in rows})[person::PEOPLE]
    chosen = [DATA / row["file"] for row in own if row["group"] in set(groups)]
    return list(np.random.default_rng(person).permutation(np.array(chosen, object)))


def scaled(samples, level):
    return (samples * level / max(samples.std(), 1e-6)).astype(np.float32)


def among_real_sounds(samples, marks, rows, person):
    """Add real sounds after the marked ones, and lay it all over a real background."""
    parts = [samples]
    for path in shares(rows, OTHERS, "event", person)[:20]:
        parts += [scaled(samples_of(path)[: 3 * RATE], 0.06), np.zeros(2 * RATE, np.float32)]
    whole = np.concatenate(parts)
    rooms = [row for row in rows if row["label"] == "ambience"]
    return whole + np.resize(
        scaled(samples_of(DATA / rooms[person]["file"]), 0.004), len(whole)
    ), marks


def stand_ins(rows, person, sound):
    """Real coughs and throat clearings of under 2 s, labelled as if they were two foods."""
    random, parts, marks, at = np.random.default_rng(person), [np.zeros(RATE)], [], RATE
    for label in STAND_INS:
        short = (
            one
            for one in map(samples_of, shares(rows, [label], "event", person))
            if len(one) < 2 * RATE
        )
        for _, samples in zip(range(12), short, strict=False):
            marks.append((at / RATE, (at + len(samples)) / RATE, f"{sound} {label}"))
            parts += [scaled(samples, random.uniform(0.03, 0.1)), np.zeros(3 * RATE)]
            at += len(samples) + 3 * RATE
    return np.concatenate(parts).astype(np.float32), marks


def trained(title, sound, rows, scene):
    people = {
        person: labelled(*among_real_sounds(*scene(person), rows, person), sound)
        for person in range(PEOPLE)
    }
    report = train(sound, people, lambda _: None).report["audio"]
    print(f"{title}: {report['marks']} marks in {report['running']['seconds'] / 60:.0f} minutes")
    for row in (*report["running"]["methods"], *report["clips"]["classes"]):
        print(
            "  ",
            {key: round(one, 2) if isinstance(one, float) else one for key, one in row.items()},
        )
    foods = report["foods"]
    print(f"   Food right: {foods['accuracy']:.0%}; the commonest is {foods['commonest']:.0%}")


def main(split="test"):
    with (DATA / "all-sounds.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["split"] == split]
    first = 100 if split == "test" else 0
    for sound, menu in (("bite", BITES * 2), ("swallow", SWALLOWS * 3)):
        trained(f"Generated {sound}s", sound, rows, lambda one, menu=menu: meal(menu, first + one))
        trained(
            f"Stand-ins for {sound}s", sound, rows, lambda one, s=sound: stand_ins(rows, one, s)
        )
    if split == "test":
        sounds = {
            DATA / row["file"]: row["label"] for row in rows if row["file"].startswith("sounds/")
        }
        false_swallows("real sounds", sounds)
        if study := os.environ.get("TUSSIS_TEST_STUDY"):
            false_swallows(
                "the mixed study", dict.fromkeys(Path(study).glob("audio/*/*"), "scenes")
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
