"""Measures the piezo swallow counter and food classifier. All its signals are generated.

Run it as `python -m tests.benchmarks.analyses.piezo [FIRST_PERSON]`. The manual's figures are for
people from 1000, so give 0 while changing the counter.
"""

import sys
from functools import partial

import numpy as np
from scipy import signal

from ingest.sensors.formats.readings import Readings
from models_ml.analyses.parts.food.training import train
from models_ml.analyses.parts.inputs import piezo_blocks
from models_ml.analyses.parts.learning import Labelled, Mark
from models_ml.analyses.parts.piezo import RATE, generated
from models_ml.analyses.parts.piezo.swallows import piezo_values, published_values

METHODS = {"default": piezo_values, "published": published_values}
PEOPLE, MOUTHFULS, NEAR_S = 20, 15, 0.75


def blocks_of(samples, rate=generated.RATE):
    times = np.arange(len(samples)) * 10**6 // rate
    return list(piezo_blocks([Readings("piezo", times, samples[:, None].astype("f4"))], RATE))


def middles(values):
    return np.array([(one.start_s + one.end_s) / 2 for one in values if one.metric == "swallow"])


def meal_of(person, noise=0.02):
    return generated.meal(np.repeat(list(generated.FOODS), MOUTHFULS), person, noise)


def count_swallows(people):
    for noise in (0.02, 0.1, 0.2):
        meals = [meal_of(person, noise) for person in people]
        for name, method in METHODS.items():
            hits = found = chewing_s = 0
            for meal in meals:
                values = list(method(blocks_of(meal.samples)))
                times = middles(values)
                hits += sum((np.abs(times - at) < NEAR_S).any() for at, _ in meal.swallows)
                found += len(times)
                chewing_s += sum(one.value for one in values if one.metric == "chewing")
            print(
                f"noise {noise}, {name}: recall {hits / sum(len(m.swallows) for m in meals):.1%}, "
                f"precision {hits / found:.1%}, "
                f"chewing {chewing_s / sum(meal.chewing_s for meal in meals):.0%} of its length"
            )


def without_swallows(person, seconds):
    chance = np.random.default_rng(person)
    white = chance.standard_normal(seconds * generated.RATE)
    drift = signal.lfilter([1], [1, -0.999], white)
    return {
        "white noise": white,
        "brown noise": drift,
        "a flickering last bit": np.round(512 + drift / 80 + white / 20),
        "wild readings": white + 200 * (chance.random(len(white)) < 0.0005),
        "rest": generated.resting(seconds, person),
        "talk": generated.talking(seconds, person),
    }


def count_false_swallows(people, seconds=900):
    counts = {}
    for person in people:
        for kind, samples in without_swallows(person, seconds).items():
            blocks = blocks_of(samples)
            values = [list(method(blocks)) for method in METHODS.values()]
            chewing_s = sum(one.value for one in values[0] if one.metric == "chewing")
            counts.setdefault(kind, []).append([*map(len, map(middles, values)), chewing_s])
    for kind, own in counts.items():
        default, published, chewing_s = np.mean(own, axis=0) * 3600 / seconds
        print(
            f"{kind}, an hour: {default:.1f} swallows ({published:.0f} published), "
            f"{chewing_s:.0f} s of chewing"
        )


def name_foods(people):
    """As a study trains it, with each person held out in one of five folds."""
    labelled = {}
    for person in people:
        meal = meal_of(person)
        marks = [Mark(at - 0.5, at + 0.5, food) for at, food in meal.swallows]
        labelled[person] = Labelled([], marks, partial(blocks_of, meal.samples))
    print("foods:", train("swallow", labelled, lambda _: None).report["piezo"])


def main(first=1000):
    people = range(first, first + PEOPLE)
    count_swallows(people)
    count_false_swallows(people)
    name_foods(people)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
