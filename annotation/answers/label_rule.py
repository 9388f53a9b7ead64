"""The one rule that turns a clip's answers into its label. docs/quality.md states it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import combinations

from annotation.events.matching import MarkedEvent, same_events


@dataclass
class Opinion:
    """The answer that stands on one task."""

    answer: int
    clip: int
    person: int
    stage: str
    purpose: str
    at: datetime
    said_yes: bool = False
    events: list[MarkedEvent] = field(default_factory=list)
    # Where its single coughs begin, or None if it left an episode uncounted.
    onsets: list[int] | None = field(default_factory=list)

    @property
    def heard_cough(self) -> bool:
        return self.said_yes or any(event.label == "cough" for event in self.events)

    def agrees_with(self, other: "Opinion") -> bool:
        """Say whether both heard a cough or none, and if both marked events, the same ones."""
        if "coarse" in (self.stage, other.stage):
            return self.heard_cough == other.heard_cough
        return same_events(self.events, other.events)


@dataclass
class Decision:
    """What a clip's answers add up to. `ClipStatus` stores it, and explains each field."""

    relevant: bool | None
    hearings: int
    review: str = ""
    standing_answer: int | None = None
    contested: bool = False


def decide(opinions: Sequence[Opinion], required: int) -> Decision:
    """Work out a clip's label and review state from its answers.

    `opinions` are oldest first, and `required` is the number of people for each stage.
    """
    coarse, fine, rulings = (in_stage(opinions, stage) for stage in ("coarse", "fine", "review"))
    # Unsure means Yes, so one Yes outweighs any No.
    relevant = any(one.said_yes for one in coarse) if coarse else None
    decision = Decision(relevant, max(len(coarse), len(fine)))
    if rulings:
        decision.review, decision.standing_answer = "reviewed", rulings[-1].answer
        return decision
    if fine:
        votes = _first_of_each_person(fine)
        most_agreed = max(votes, key=lambda one: sum(map(one.agrees_with, votes)))
        if most_agreed.onsets is None:  # One who marked the same and also counted says more.
            counted = (one for one in votes if one.onsets and one.agrees_with(most_agreed))
            most_agreed = next(counted, most_agreed)
        decision.standing_answer = most_agreed.answer
        decision.contested = len({one.heard_cough for one in fine}) > 1
    deciding = fine or coarse
    # A cautious Yes is no disagreement with a fine answer that finds nothing. A missed cough is.
    missed = any(one.heard_cough for one in fine) and not all(one.said_yes for one in coarse)
    if any(0 < people(answers) < required for answers in (coarse, fine)):
        decision.review = "awaiting"
    elif missed or not all(one.agrees_with(other) for one, other in combinations(deciding, 2)):
        decision.review = "disputed"
    elif relevant and not fine:
        decision.review = "awaiting"
    elif deciding:
        decision.review = "agreed" if people(deciding) > 1 else "single"
    return decision


def in_stage(opinions: Sequence[Opinion], stage: str) -> list[Opinion]:
    return [opinion for opinion in opinions if opinion.stage == stage]


def people(opinions: Sequence[Opinion]) -> int:
    """Count the different people behind some answers."""
    return len({opinion.person for opinion in opinions})


def _first_of_each_person(opinions: Sequence[Opinion]) -> list[Opinion]:
    first: dict[int, Opinion] = {}
    for opinion in opinions:
        first.setdefault(opinion.person, opinion)
    return list(first.values())
