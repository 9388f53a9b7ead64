"""Generated meals as the labelled audio that bites and swallows are trained on."""

from functools import cache

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.food.generated import meal
from models_ml.analyses.parts.food.labels import meaning_of
from models_ml.analyses.parts.learning import Labelled, Mark, Stretch

BITES = ["bite apple", "talk", "bite chips", "knock", "bite apple", "bite chips"] * 2
SWALLOWS = ["swallow water", "talk", "swallow sandwich", "knock"] * 3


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
