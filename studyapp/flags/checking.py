"""Raises and clears participants' flags. Later apps add checks through a hook."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone

from studyapp import hooks
from studyapp.date_text import day_text
from studyapp.flags.findings import Finding, Urgency
from studyapp.models import Contact, Participant, ParticipantFlag, Study, User
from studyapp.participants.contacts import add_contact

ENDS_SOON = timedelta(days=7)
FACTS = ("text", "urgency", "newest_cause", "link")


def check_flags(study: Study) -> None:
    """Run every check, and bring the study's stored flags into line with what they find.

    It reads with the same number of queries for any study, and writes only what has changed.
    An archived study has no flags.
    """
    findings: list[Finding] = []
    if not study.archived_at:
        people = list(study.participants.prefetch_related("pauses"))
        findings = [*hooks.flag_checks.collect(study, people), *ending_soon(study, people)]
    if _store(study, findings):
        _store(study, findings)  # A new row is stamped with the present, and now gets its age.


def _store(study: Study, findings: list[Finding]) -> bool:
    """Make the stored flags match the findings, and say whether any is new."""
    found = {(finding.participant, finding.kind): finding for finding in findings}
    changed, cleared = [], []
    for flag in ParticipantFlag.objects.filter(participant__study=study):
        finding = found.pop((flag.participant_id, flag.kind), None)
        if finding is None:
            cleared.append(flag.pk)
        elif changes := _changes(flag, finding):
            changed.append((flag, changes))
    if not (found or changed or cleared):
        return False
    with transaction.atomic():
        present = set(study.participants.values_list("pk", flat=True))
        ParticipantFlag.objects.filter(pk__in=cleared).delete()
        for flag, facts in changed:
            ParticipantFlag.objects.filter(pk=flag.pk).update(**facts)
        new = (
            ParticipantFlag(participant_id=who, kind=kind, **{f: getattr(one, f) for f in FACTS})
            for (who, kind), one in found.items()
            if who in present
        )
        ParticipantFlag.objects.bulk_create(new, ignore_conflicts=True)
    return bool(found)


def _changes(flag: ParticipantFlag, finding: Finding) -> dict[str, object]:
    """Return the fields of a flag that its latest finding changes."""
    changes = {f: getattr(finding, f) for f in FACTS if getattr(finding, f) != getattr(flag, f)}
    if finding.newest_cause > flag.newest_cause:
        changes |= {"acknowledgement": None, "raised_at": finding.since or timezone.now()}
    elif finding.since and finding.since < flag.raised_at:
        changes["raised_at"] = finding.since
    return changes


@transaction.atomic
def acknowledge(flag: ParticipantFlag, note: str, by: User) -> None:
    """Mark a flag as seen, with a note in the participant's contact log."""
    text = f"Acknowledged: {flag.text}\n{note}"
    flag.acknowledgement = add_contact(flag.participant, Contact.Kind.NOTE, text, by)
    flag.save(update_fields=["acknowledgement"])


def flagged(study: Study) -> list[tuple[Participant, list[ParticipantFlag]]]:
    """Return the flagged participants with their flags: the most urgent first, then the oldest.

    Those with only acknowledged flags come last.
    """
    by_person: dict[Participant, list[ParticipantFlag]] = {}
    flags = ParticipantFlag.objects.filter(participant__study=study)
    for flag in worst_first(flags.select_related("participant", "acknowledgement__author")):
        by_person.setdefault(flag.participant, []).append(flag)

    def need(item: tuple[Participant, list[ParticipantFlag]]) -> tuple[list[int], date, str]:
        person, own = item
        urgencies = [-flag.urgency for flag in own if not flag.acknowledgement_id]
        return [*urgencies, 0], own[0].raised_at.date(), person.code

    return sorted(by_person.items(), key=need)


def worst_first(flags: Iterable[ParticipantFlag]) -> list[ParticipantFlag]:
    """Return flags by urgency and then age, with the acknowledged ones last."""
    return sorted(flags, key=lambda f: (bool(f.acknowledgement_id), -f.urgency, f.raised_at))


def ending_soon(study: Study, people: Sequence[Participant]) -> Iterator[Finding]:
    """Find the participants whose study period is about to end, or has ended."""
    if not study.track_adherence:
        return
    for person in people:
        if (end := person.planned_end) and person.status in ("active", "paused"):
            left = end - timezone.localdate(timezone=person.zone)
            if left < timedelta(0):
                text = (
                    f"Their study period ended on {day_text(end)}. "
                    "Mark them as completed, or move their planned end."
                )
                since = max(person.midnight(end + timedelta(1)), person.created_at)
                yield Finding(person.pk, "ending", text, Urgency.SOON, 1, since=since)
            elif left <= ENDS_SOON:
                text = f"Their study period ends on {day_text(end)}."
                since = max(person.midnight(end - ENDS_SOON), person.created_at)
                yield Finding(person.pk, "ending", text, Urgency.SOON, since=since)
