"""The checklist that a new study shows. Each step is ticked by what the study holds."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from studyapp import hooks
from studyapp.models import Role, Study, User

ORDER = ("team", "consent", "participant", "recording", "answers", "lock", "rate", "export")


@dataclass(frozen=True)
class FirstStep:
    """Something that every study does once. `key` is its place in ORDER."""

    key: str
    title: str
    explanation: str
    # The page on which it is done, and the roles that can do it there.
    route: str
    roles: Collection[str]
    is_done: bool
    # A study that works alone, or on past recordings, finishes without it.
    is_optional: bool = False


class ShownStep(NamedTuple):
    step: FirstStep
    is_next: bool
    is_mine: bool


class Checklist(NamedTuple):
    steps: list[ShownStep]
    done: int


def checklist_for(study: Study, user: User, roles: set[str]) -> Checklist | None:
    """Return the checklist as this person sees it, or None if it is finished or hidden."""
    if study.is_demo or study.archived_at or study.hidden_checklists.filter(user=user).exists():
        return None
    steps = sorted(hooks.first_steps.collect(study), key=lambda step: ORDER.index(step.key))
    needed = [step for step in steps if not (step.is_done or step.is_optional)]
    if not needed:
        return None
    shown = [ShownStep(one, one is needed[0], not roles.isdisjoint(one.roles)) for one in steps]
    return Checklist(shown, sum(step.is_done for step in steps))


def own_steps(study: Study) -> Iterator[FirstStep]:
    """Yield the steps about the team, consent and participants."""
    coordinators = [Role.COORDINATOR]
    yield FirstStep(
        "team",
        "Invite your team",
        "Send each colleague a link, with the roles that they need.",
        "people",
        coordinators,
        study.invitations.exists() or study.memberships.values("user").distinct()[1:].exists(),
        is_optional=True,
    )
    yield FirstStep(
        "consent",
        "Publish the consent text",
        "Tussis then records which version each participant agreed to.",
        "consent_text",
        coordinators,
        study.consent_texts.exists(),
        is_optional=True,
    )
    yield FirstStep(
        "participant",
        "Enroll a participant",
        "Each gets a code, which stands in for their name everywhere.",
        "enroll",
        coordinators,
        study.participants.exists(),
    )
