"""The one rule that turns a clip's answers into its label. docs/quality.md states it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import combinations
from statistics import median_high, median_low

from annotation.events.matching import MarkedEvent, same_events, same_sounds, sounds_apart
from studyapp.targets import COUGH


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
    # The labels that it speaks for, or None for all.
    labels: frozenset[str] | None = None
    # The label that its study looks for. `heard_cough` and `coughs` are about that one.
    target: str = COUGH

    @property
    def heard_cough(self) -> bool:
        return self.said_yes or bool(self.coughs)

    @property
    def coughs(self) -> list[MarkedEvent]:
        return [event for event in self.events if event.label == self.target]

    def agrees_with(self, other: "Opinion") -> bool:
        """Say whether both heard the target or not, and if both marked events, the same."""
        if "coarse" in (self.stage, other.stage):
            return self.heard_cough == other.heard_cough
        if "check" in (self.stage, other.stage):  # Nobody draws the edges in a quick check.
            return self.heard_the_same_as(other)
        return same_events(self.events_beside(other), other.events_beside(self))

    def heard_the_same_as(self, other: "Opinion") -> bool:
        """Say whether both marked the same sounds, wherever they put the edges."""
        return same_sounds(self.events_beside(other), other.events_beside(self))

    def events_beside(self, other: "Opinion") -> list[MarkedEvent]:
        """Return its events of the labels that both answers speak for."""
        covered = [one.labels for one in (self, other) if one.labels is not None]
        return [event for event in self.events if all(event.label in own for own in covered)]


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
    coarse, rulings = in_stage(opinions, "coarse"), in_stage(opinions, "review")
    fine = in_stage(opinions, "fine") or in_stage(opinions, "check")
    # Unsure means Yes, so one Yes outweighs any No.
    relevant = any(one.said_yes for one in coarse) if coarse else None
    decision = Decision(relevant, max(len(coarse), len(fine)))
    if rulings:
        decision.review, decision.standing_answer = "reviewed", rulings[-1].answer
        return decision
    if fine:
        decision.standing_answer = _most_agreed(_first_of_each_person(fine)).answer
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


def _most_agreed(votes: Sequence[Opinion]) -> Opinion:
    """Vote on whether there is a cough, then on which, their count, other sounds and the edges."""

    def with_the_same_coughs(one: Opinion) -> list[Opinion]:
        return [other for other in votes if same_sounds(one.coughs, other.coughs)]

    def from_the_median(one: Opinion) -> int:
        if one.onsets is None:
            return 0
        alike = with_the_same_coughs(one)
        counts = [len(other.onsets) for other in alike if other.onsets is not None]
        return max(0, median_low(counts) - len(one.onsets), len(one.onsets) - median_high(counts))

    def support(one: Opinion) -> tuple[int, ...]:
        return (
            sum(one.heard_cough == other.heard_cough for other in votes),
            -sum(sounds_apart(one.coughs, other.coughs) for other in votes),
            -from_the_median(one),
            sum(map(one.heard_the_same_as, votes)),
            sum(map(one.agrees_with, votes)),
        )

    winner = max(votes, key=support)
    counted = [one for one in votes if one.onsets and one.heard_the_same_as(winner)]
    # One who marked the same and also counted says more.
    if winner.onsets is None and any(map(winner.agrees_with, counted)):
        return max(counted, key=support)
    return winner


def _first_of_each_person(opinions: Sequence[Opinion]) -> list[Opinion]:
    first: dict[int, Opinion] = {}
    for opinion in opinions:
        first.setdefault(opinion.person, opinion)
    return list(first.values())
