"""Does one thing to many participants, and says who was passed over and why."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.http import HttpRequest

from studyapp.errors import Conflict, Refusal
from studyapp.flags.checking import acknowledge
from studyapp.models import Contact, Participant, ParticipantFlag, User
from studyapp.participants.lifecycle import NEXT, Status, change_status
from studyapp.participants.private_link import issue_link, link_mark

# Withdrawal is left out: it is each person's own decision, with a choice about their data.
STATUSES = (Status.ACTIVE, Status.PAUSED, Status.COMPLETED)
CANNOT_CHANGE: dict[str, str] = {
    Status.SCREENING: "their consent is not recorded",
    Status.CONSENTED: "their collection has not started",
    Status.COMPLETED: "they have completed the study",
    Status.WITHDRAWN: "they have withdrawn",
}


@dataclass
class BulkOutcome:
    """Who an action was done to, and who was passed over, by reason."""

    done: list[Participant] = field(default_factory=list)
    passed_over: dict[str, list[Participant]] = field(default_factory=lambda: defaultdict(list))

    def reasons(self) -> list[str]:
        """Return a sentence for each reason, which names everyone that it applied to."""
        return [
            f"Passed over {codes_of(people)}, because {reason}."
            for reason, people in self.passed_over.items()
        ]


def codes_of(people: Iterable[Participant]) -> str:
    """Return "A, B and C"."""
    *others, last = (person.code for person in people)
    return f"{', '.join(others)} and {last}" if others else last


@transaction.atomic
def acknowledge_all(
    people: Sequence[Participant], shown: Collection[str], note: str, by: User
) -> BulkOutcome:
    """Acknowledge these people's flags, but only those whose `mark` was on the page."""
    outcome = BulkOutcome()
    waiting = defaultdict(list)
    flags = ParticipantFlag.objects.filter(participant__in=people, acknowledgement=None)
    for flag in flags.select_related("participant"):
        waiting[flag.participant_id].append(flag)
    for person in people:
        if not waiting[person.pk]:
            outcome.passed_over["they have no flag to acknowledge"].append(person)
        elif any(flag.mark not in shown for flag in waiting[person.pk]):
            outcome.passed_over["they have a new flag that was not on your page"].append(person)
        else:
            for flag in waiting[person.pk]:
                acknowledge(flag, note, by)
            outcome.done.append(person)
    return outcome


def change_all(people: Sequence[Participant], status: str, by: User) -> BulkOutcome:
    """Give a status to those of these people who may have it."""
    if status not in STATUSES:
        raise Refusal("Choose the status to change to.")
    outcome = BulkOutcome()
    for person in people:
        try:
            with transaction.atomic():
                person.lock()
                person.refresh_from_db()
                _check_change(person, status)
                change_status(person, status, by)
        except Conflict as reason:
            outcome.passed_over[str(reason)].append(person)
        except Participant.DoesNotExist:
            outcome.passed_over["they have been erased"].append(person)
        else:
            outcome.done.append(person)
    return outcome


def _check_change(person: Participant, status: str) -> None:
    if person.status == status:
        raise Conflict(f"they are already {status}")
    if person.status == Status.COMPLETED or status not in NEXT[person.status]:
        raise Conflict(CANNOT_CHANGE[person.status])
    if status == Status.ACTIVE and _paused_themselves(person):
        raise Conflict("the pause may be their own wish. If they agree, resume on their page")


def _paused_themselves(person: Participant) -> bool:
    change = person.contacts.filter(kind=Contact.Kind.STATUS).order_by("pk").last()
    return person.status == Status.PAUSED and (change is None or change.author_id is None)


@transaction.atomic
def issue_links(
    people: Sequence[Participant], marks: Mapping[int, str], by: User, request: HttpRequest
) -> tuple[dict[Participant, str], BulkOutcome]:
    """Make a private link for each person whose `link_mark` is still the one that was agreed to.

    So a form that is sent twice never replaces the links that it has just made.
    """
    links, outcome = {}, BulkOutcome()
    for person in people:
        person.lock()
        person.refresh_from_db()
        if person.status == Status.WITHDRAWN:
            outcome.passed_over["they have withdrawn"].append(person)
        elif person.pk not in marks:
            outcome.passed_over["they keep the link that they have"].append(person)
        elif marks[person.pk] != link_mark(person):
            reason = "a link has been made for them since you chose them, and it still works"
            outcome.passed_over[reason].append(person)
        else:
            links[person] = issue_link(person, by, request)
            outcome.done.append(person)
    return links, outcome
