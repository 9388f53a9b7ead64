"""Measures whether the model's proposals sway people, from the excerpts heard without them."""

import math
from dataclasses import dataclass

from annotation.answers.opinions import counted_tasks, read_opinions
from annotation.models import Purpose, Task
from annotation.quality.statistics import ValueWithInterval, share
from models_ml.models import DrawnExcerpt
from studyapp.models import Study

FEWEST_ANSWERS = 20


@dataclass
class Comparison:
    """Whether each answer went the model's way: with its proposal shown, and with it hidden."""

    title: str
    shown: list[bool]
    hidden: list[bool]

    @property
    def sides(self) -> list[tuple[int, int]]:
        return [(sum(side), len(side)) for side in (self.shown, self.hidden)]

    @property
    def difference(self) -> ValueWithInterval | None:
        """Shown less hidden, in percentage points, with Newcombe's interval."""
        if min(len(self.shown), len(self.hidden)) < FEWEST_ANSWERS:
            return None
        shown, hidden = (share(*side) for side in self.sides)
        value = shown.value - hidden.value
        down = math.hypot(shown.value - shown.low, hidden.high - hidden.value)
        up = math.hypot(shown.high - shown.value, hidden.value - hidden.low)
        return ValueWithInterval(100 * value, 100 * (value - down), 100 * (value + up))

    @property
    def is_swayed(self) -> bool:
        return self.difference is not None and not self.difference.low <= 0 <= self.difference.high


def sway_of(study: Study) -> list[Comparison]:
    """Compare first answers to sampled excerpts in which the model had something to propose."""
    sampled = DrawnExcerpt.objects.filter(draw__lock__study=study).exclude(proposals=[])
    drawn = sampled.in_bulk()
    tasks = Task.objects.filter(clip__in=sampled.values("pk"), purpose=Purpose.FIRST)
    heard_cough = Comparison(f"Heard {study.sound.a}", [], [])
    counted = "coughs" if study.sound.is_cough else "episodes"
    same_count = Comparison(f"Counted as many {counted} as the model, where both heard any", [], [])
    for opinion in read_opinions(counted_tasks(tasks.filter(batch__stage="check")), "blind_answer"):
        excerpt = drawn[opinion.clip]
        side = "hidden" if excerpt.is_blind else "shown"
        getattr(heard_cough, side).append(opinion.heard_cough)
        proposed, marked = len(excerpt.proposals), len(opinion.coughs)
        if study.sound.is_cough:
            proposed = sum(len(proposal.get("onsets_s", ())) for proposal in excerpt.proposals)
            marked = len(opinion.onsets or ())
        if proposed and marked:
            getattr(same_count, side).append(marked == proposed)
    return [one for one in (heard_cough, same_count) if one.shown or one.hidden]
