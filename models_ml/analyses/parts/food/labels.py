"""The one rule for what a study's labels say about bites, swallows and foods.

`bite` is a bite, and `bite pear` is a bite of pear. A food of the published menus, such as
`apple`, needs no `bite` before it. The same goes for `swallow`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ingest.adherence.intervals import Interval
from models_ml.analyses.parts.learning import Mark
from studyapp.targets import key_of

SOUNDS = {"bite": "bite", "bites": "bite", "swallow": "swallow", "swallows": "swallow"}
PUBLISHED_FOODS = ("apple", "chips", "chocolate", "nuts", "patty", "sandwich", "water")
# With "swallow_" before it, it fills a value's metric.
LONGEST_FOOD = 32
LONGEST_MARK_S = 5
# Any other long span, such as "lunch", may hold bites and swallows that nobody marked.
NEVER_EATING = ("noise", "speech", "talk", "talking")


class Meaning(NamedTuple):
    """What a label names. Either part can be empty."""

    sound: str = ""
    food: str = ""

    def is_of(self, sound: str) -> bool:
        return self.sound == sound or bool(self.food and not self.sound)


def meaning_of(*names: str) -> Meaning:
    """Return what the first of a label's names that means anything means."""
    for key in (key_of(name.replace(":", " ")) for name in names):
        first, _, rest = key.partition("_")
        front, _, last = key.rpartition("_")
        if first in SOUNDS:
            return Meaning(SOUNDS[first], rest.removeprefix("of_")[:LONGEST_FOOD])
        if last in SOUNDS:
            return Meaning(SOUNDS[last], front[:LONGEST_FOOD])
        if key in PUBLISHED_FOODS:
            return Meaning(food=key)
    return Meaning()


def is_another_sound(key: str, seconds: float) -> bool:
    """Say whether a span with a label that is not of the sound shows that it did not occur."""
    return seconds <= LONGEST_MARK_S or key in NEVER_EATING


def single_sounds(
    spans: Iterable[tuple[float, float, Meaning]], of_the_other: Sequence[Mark] = ()
) -> tuple[list[Mark], list[Interval]]:
    """Return one mark for each sound, and the spans that hold an unknown number of them.

    A span with a food that holds shorter marks only names their food, as does one that repeats a
    mark. Any other span of over 5 s is a meal, and no single sound. `of_the_other` has the marks
    of swallows when these are bites, and the reverse: a food at one of those only names that.
    """
    marks: list[Mark] = []
    meals = []
    # A label that names the sound says best where it is.
    for start, end, meaning in sorted(spans, key=lambda one: (not one[2].sound, one[1] - one[0])):
        held = [at for at, one in enumerate(marks) if _share_a_sound(one, start, end)]
        for at in held:
            marks[at] = marks[at]._replace(food=marks[at].food or meaning.food)
        if not held and end - start > LONGEST_MARK_S:
            meals.append((start, end))
        elif not held and (
            meaning.sound or not any(_share_a_sound(one, start, end) for one in of_the_other)
        ):
            marks.append(Mark(start, end, meaning.food))
    return sorted(marks), meals


def _share_a_sound(mark: Mark, start: float, end: float) -> bool:
    shared = min(mark.end, end) - max(mark.start, start)
    return shared >= min(mark.end - mark.start, end - start) / 2
