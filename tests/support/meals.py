"""Generated meals as the labelled audio that bites and swallows are trained on."""

from functools import cache

import numpy as np
from scipy import signal

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.food.generated import meal
from models_ml.analyses.parts.food.labels import meaning_of
from models_ml.analyses.parts.learning import Labelled, Mark, Stretch

BITES = ["bite apple", "talk", "bite chips", "knock", "bite apple", "bite chips"] * 2
SWALLOWS = ["swallow water", "talk", "swallow sandwich", "knock"] * 3
BURSTS = ("swelling noise", "fading noise", "even noise", "swelling chirp", "fading tone")


def bursts(shape, lengths, level, *, noise, hum=0, seed=0):
    """Swallows as their source describes them, from 600 to 1,000 Hz: at 1 s, and then every 3 s."""
    random, (envelope, kind) = np.random.default_rng(seed), shape.split()
    time = np.arange((3 * len(lengths) + 1) * 16_000) / 16_000
    samples = random.normal(0, noise, len(time)) + hum * np.sin(2 * np.pi * 100 * time)
    band = signal.butter(4, (600, 1000), "bandpass", fs=16_000, output="sos")
    for at, seconds in enumerate(lengths):
        own = time[: round(seconds * 16_000)]
        burst = {
            "noise": signal.sosfilt(band, random.normal(size=len(own))),
            "chirp": signal.chirp(own, 1000, seconds, 600),
            "tone": np.sin(2 * np.pi * random.uniform(600, 1000) * own),
        }[kind]
        shapes = {"swelling": np.hanning(len(own)), "fading": np.exp(-4 * own / seconds), "even": 1}
        samples[(1 + 3 * at) * 16_000 :][: len(own)] += (
            level * shapes[envelope] * burst / burst.std()
        )
    return samples.astype(np.float32)


def labelled(samples, marks, sound):
    """One person's audio, in which every sound was marked."""
    block = Block(0, 16_000, samples)
    read = [(start, end, meaning_of(label)) for start, end, label in marks]
    own = [Mark(start, end, one.food) for start, end, one in read if one.is_of(sound)]
    return Labelled([Stretch(0, block.end, lambda: [block], own, complete=[(0, block.end)])])


@cache
def bite_model():
    from models_ml.analyses.bites import train

    people = {person: labelled(*meal(BITES, person), "bite") for person in range(3)}
    return train(people, lambda _: None).models[-1]
