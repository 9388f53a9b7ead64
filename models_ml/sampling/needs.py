"""Keeps track of the participants and periods whose rates are short of the goal."""

from typing import NamedTuple

from models_ml.models import RateTally
from studyapp.models import Study


class Need(NamedTuple):
    """More listening that one participant needs: between two Unix times, or with None, at all."""

    since: float | None
    until: float | None
    seconds: float
    # The half-width over the one that is wanted.
    shortfall: float
    # What has been handed out for it since it was worked out.
    spent: float = 0

    @property
    def urgency(self) -> float:
        return (self.shortfall - 1) * (1 - self.spent / self.seconds)


def neediest(study: Study, most: int) -> list[tuple[int, Need]]:
    """Return the unmet needs that are furthest from the goal, each with its participant's id."""
    stored = RateTally.objects.filter(participant__study=study).values_list("pk", "needs")
    needs = [(participant, Need(*values)) for participant, own in stored for values in own]
    unmet = [(participant, need) for participant, need in needs if need.spent < need.seconds]
    return sorted(unmet, key=lambda one: -one[1].urgency)[:most]


def note_spent(participant: int, need: Need, seconds: float) -> None:
    """Record that so much more was handed out for a need."""
    own = RateTally.objects.filter(pk=participant)
    needs = [Need(*values) for stored in own.values_list("needs", flat=True) for values in stored]
    own.update(
        needs=[one._replace(spent=one.spent + seconds) if one == need else one for one in needs]
    )
