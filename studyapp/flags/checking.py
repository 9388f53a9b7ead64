"""Raises and clears participants' flags. Later apps add checks through a hook."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from studyapp import hooks
from studyapp.flags.findings import Finding, Urgency
from studyapp.models import Contact, Participant, ParticipantFlag, Study, User
from studyapp.participants.contacts import add_contact

ENDS_SOON = timedelta(days=7)
FACTS = ("text", "urgency", "newest_cause", "link")


def check_flags(study: Study) -> None:
    """Run every check, and bring the study's stored flags into line with what they find.

    It takes the same number of queries for any study, and writes only what has changed.
    """
    people = list(study.participants.prefetch_related("pauses"))
    findings = [*hooks.flag_checks.collect(study, people), *ending_soon(study, people)]
    found = {(finding.participant, finding.kind): finding for finding in findings}
    changed, cleared = [], []
    for flag in ParticipantFlag.objects.filter(participant__study=study):
        finding = found.pop((flag.participant_id, flag.kind), None)
        if finding is None:
            cleared.append(flag.pk)
        elif any(getattr(flag, fact) != getattr(finding, fact) for fact in FACTS):
            if finding.newest_cause > flag.newest_cause:
                flag.acknowledgement = None
            for fact in FACTS:
                setattr(flag, fact, getattr(finding, fact))
            changed.append(flag)
    if not (found or changed or cleared):
        return
    with transaction.atomic():
        present = set(study.participants.values_list("pk", flat=True))
        ParticipantFlag.objects.filter(pk__in=cleared).delete()
        ParticipantFlag.objects.bulk_update(changed, [*FACTS, "acknowledgement"])
        new = (
            ParticipantFlag(participant_id=who, kind=kind, **{f: getattr(one, f) for f in FACTS})
            for (who, kind), one in found.items()
            if who in present
        )
        ParticipantFlag.objects.bulk_create(new, ignore_conflicts=True)


@transaction.atomic
def acknowledge(flag: ParticipantFlag, note: str, by: User) -> None:
    """Mark a flag as seen, with a note in the participant's contact log."""
    text = f"Acknowledged: {flag.text}\n{note}"
    flag.acknowledgement = add_contact(flag.participant, Contact.Kind.NOTE, text, by)
    flag.save(update_fields=["acknowledgement"])


def flagged(study: Study) -> list[tuple[Participant, list[ParticipantFlag]]]:
    """Return the flagged participants with their flags, the most urgent first.

    Those with only acknowledged flags come last.
    """
    by_person: dict[Participant, list[ParticipantFlag]] = {}
    flags = ParticipantFlag.objects.filter(participant__study=study)
    for flag in flags.select_related("participant", "acknowledgement__author").order_by("-urgency"):
        by_person.setdefault(flag.participant, []).append(flag)

    def need(item: tuple[Participant, list[ParticipantFlag]]) -> tuple[list[int], str]:
        return [-f.urgency for f in item[1] if not f.acknowledgement_id] + [0], item[0].code

    return sorted(by_person.items(), key=need)


def ending_soon(study: Study, people: Sequence[Participant]) -> Iterator[Finding]:
    """Find the participants whose study period is about to end, or has ended."""
    for person in people:
        if person.planned_end and person.status in ("active", "paused"):
            left = person.planned_end - timezone.localdate(timezone=person.zone)
            if left < timedelta(0):
                text = f"Their study period ended on {person.planned_end}. Complete or extend it."
                yield Finding(person.pk, "ending", text, Urgency.SOON, 1)
            elif left <= ENDS_SOON:
                text = f"Their study period ends on {person.planned_end}."
                yield Finding(person.pk, "ending", text, Urgency.SOON)
