"""Bites and swallows: generated ones among real sounds, and real sounds that stand in for food.

Usage: python -m tests.benchmarks.analyses.food
It reads the folder that TUSSIS_TEST_DATA names. Forests are trained and cross-validated with sounds
of the train split, and false events are then counted in the test split.
"""

import csv
import os
from collections import Counter, defaultdict
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.food.classifier import Classifier
from models_ml.analyses.parts.food.generated import meal
from models_ml.analyses.parts.food.scores import outcomes
from models_ml.analyses.parts.food.training import train
from models_ml.analyses.parts.learning import Mark, Stretch
from models_ml.analyses.parts.loose_files import blocks_of
from models_ml.analyses.swallows import ANALYSIS
from tests.support.meals import BITES, BURSTS, SWALLOWS, bite_model, bursts, labelled

RATE = 16_000
DATA = Path(os.environ["TUSSIS_TEST_DATA"])
PEOPLE = 10
STAND_INS = ("cough", "throat_clearing")
OTHERS = ("speech", "household", "laughter", "dog_bark", "animal")


def samples_of(path):
    return np.concatenate([block.samples for block in blocks_of(path, ANALYSIS.reads, [])])


def false_events(title, paths, finders):
    """`paths` has each file's kind of sound, and `finders` each one's metric and method."""
    seconds, found = Counter(), defaultdict(Counter)
    for path, kind in paths.items():
        blocks = list(blocks_of(path, ANALYSIS.reads, []))
        seconds[kind] += blocks[-1].end
        for name, (metric, find) in finders.items():
            found[name][kind] += sum(one.metric == metric for one in find(blocks))
    print(f"False events in {title}, {len(paths)} files and {seconds.total() / 60:.0f} minutes")
    for name, counts in found.items():
        by_kind = (
            f"{kind} {n} in {seconds[kind] / 60:.0f} min" for kind, n in counts.most_common(4)
        )
        print(
            f"  {name}: {3600 * counts.total() / seconds.total():.0f} an hour;", ", ".join(by_kind)
        )


def generated_bursts(finders):
    """Each shape at each length, from 6 dB to 40 dB over white noise."""
    lengths, found = (0.1, 0.2, 0.3, 0.5, 0.8, 1.0), defaultdict(Counter)
    for seed, (shape, level) in enumerate(product(BURSTS, (0.004, 0.02, 0.2)), 100):
        block = Block(0, RATE, bursts(shape, lengths, level, noise=0.002, seed=seed))
        marks = [Mark(1 + 3 * at, 1 + 3 * at + seconds) for at, seconds in enumerate(lengths)]
        stretch = Stretch(0, block.end, list, marks, complete=[(0, block.end)])
        for name, (metric, find) in finders.items():
            counts = outcomes(stretch, find([block]), metric)[:3].astype(int).tolist()
            found[name].update(dict(zip(("found", "missed", "false"), counts, strict=True)))
    for name, counts in found.items():
        print(f"Bursts, {name}:", dict(counts))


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
    outcome = train(sound, people, lambda _: None)
    report = outcome.report["audio"]
    print(f"{title}: {report['marks']} marks in {report['running']['seconds'] / 60:.0f} minutes")
    for row in (*report["running"]["methods"], *report["clips"]["classes"]):
        print(
            "  ",
            {key: round(one, 2) if isinstance(one, float) else one for key, one in row.items()},
        )
    foods = report["foods"]
    print(f"   Food right: {foods['accuracy']:.0%}; the commonest is {foods['commonest']:.0%}")
    print(f"   Finds: {report['finds']}; names food: {report['names_food']}")
    return outcome.models


def main():
    with (DATA / "all-sounds.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] != "room"]
    learned_from = [row for row in rows if row["split"] == "train"]
    finders = {
        name: ("swallow", partial(ANALYSIS.methods[name], context=Context()))
        for name in ("default", "band-pass")
    }
    generated_bursts(finders)
    for sound, menu in (("bite", BITES * 2), ("swallow", SWALLOWS * 3)):
        title = f"Generated {sound}s"
        models = trained(title, sound, learned_from, lambda one, menu=menu: meal(menu, 100 + one))
        if models:
            finders[title] = sound, Classifier.load(models[-1]).values
        stand_in = partial(stand_ins, learned_from, sound=sound)
        trained(f"Stand-ins for {sound}s", sound, learned_from, stand_in)
    finders["Generated bites, with no real sounds"] = "bite", Classifier.load(bite_model()).values
    unseen = (row for row in rows if row["split"] == "test" and "/eat-" not in row["file"])
    false_events("real sounds", {DATA / row["file"]: row["label"] for row in unseen}, finders)


if __name__ == "__main__":
    main()
