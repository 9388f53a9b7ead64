"""Enrolls participants, updates their details, and finds them by code."""

import re
import secrets
import unicodedata
from collections.abc import Mapping
from datetime import date

from django.db import transaction

from studyapp import audit, hooks
from studyapp.date_text import day_text
from studyapp.errors import Conflict, Refusal, UnknownParticipant
from studyapp.models import Participant, Study, User
from studyapp.participants.identity import faults_in, seal, unseal
from studyapp.times import zone_name

# No vowels, so that no word is spelled, and nothing that is misread as 0 or 1.
CODE_ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"


def code_key(code: str) -> str:
    """Return a code in the form that is compared, so that two spellings of it are equal."""
    return unicodedata.normalize("NFC", code).strip().casefold()


def by_code(study: Study) -> dict[str, Participant]:
    """Return the study's participants by the `code_key` of each."""
    return {code_key(participant.code): participant for participant in study.participants.all()}


def find_participant(study: Study, code: str) -> Participant:
    participant = by_code(study).get(code_key(code))
    if participant is None:
        raise UnknownParticipant(f"Nobody with the code {code!r} is enrolled in {study.slug}.")
    return participant


def checked_code(code: str) -> str:
    """Return a code as it will be stored, or refuse one that cannot be used."""
    code = unicodedata.normalize("NFC", code).strip()
    if not re.fullmatch(r"[^/\\\x00-\x1f]{1,64}", code):
        raise Refusal(f"{code!r} cannot be a code. Use 1 to 64 characters and no slashes.")
    return code


def with_lost_zeros(known: Mapping[str, Participant], code: str) -> Participant | None:
    """Return the one participant whose code is this number with zeros in front, if any."""
    padded = [known[key] for key in known if key.isdecimal() and key.lstrip("0") == code]
    return padded[0] if len(padded) == 1 else None


@transaction.atomic
def enroll(
    study: Study,
    *,
    code: str = "",
    details: Mapping[str, str] | None = None,
    site: str = "",
    time_zone: str = "",
    enrolled_on: date | None = None,
    planned_end: date | None = None,
    screening: bool = False,
    arm: str = "",
    has_noise_gate: bool = False,
) -> Participant:
    """Add a participant. With no code, they get a random one. `details` are encrypted."""
    # Two enrollments at once must not both find a code free.
    study.lock()
    taken = {code_key(code) for code in study.participants.values_list("code", flat=True)}
    if code and code_key(code) in taken:
        raise Conflict(f"The code {code} is already in use in this study.")
    while not code or code_key(code) in taken:
        code = "P" + "".join(secrets.choice(CODE_ALPHABET) for _ in range(5))
    _check(site, enrolled_on, planned_end)
    _check_details(details or {}, {})
    return study.participants.create(
        code=checked_code(code),
        sealed_identity=seal(details or {}),
        status=Participant.Status.SCREENING if screening else Participant.Status.ACTIVE,
        has_joined=not screening,
        site=site,
        arm=_checked_arm(study, arm),
        has_noise_gate=has_noise_gate,
        time_zone=zone_name(time_zone or study.time_zone),
        enrolled_on=enrolled_on,
        planned_end=planned_end,
    )


@transaction.atomic
def update_participant(
    participant: Participant,
    *,
    details: Mapping[str, str],
    site: str,
    time_zone: str,
    enrolled_on: date | None,
    planned_end: date | None,
    arm: str | None = None,
    has_noise_gate: bool | None = None,
    by: User | None = None,
) -> None:
    """Replace a participant's details. The arm and noise gate stay unless they are given.

    A new zone, period or noise gate runs `participant_changed`. Leaving an arm is logged.
    """
    _check(site, enrolled_on, planned_end)
    _check_details(details, unseal(participant))
    period = zone_name(time_zone), enrolled_on, planned_end
    moved = period != (participant.time_zone, participant.enrolled_on, participant.planned_end)
    if has_noise_gate is not None and has_noise_gate != participant.has_noise_gate:
        participant.has_noise_gate, moved = has_noise_gate, True
    if arm is not None:
        arm = _checked_arm(participant.study, arm, participant)
        if leaves_arm(participant.arm, arm):
            audit.record(participant.study, by, "change arm", about=participant.pk)
        participant.arm = arm
    participant.sealed_identity = seal(details)
    participant.site = site
    participant.time_zone, participant.enrolled_on, participant.planned_end = period
    in_the_study = ["site", "arm", "has_noise_gate", "time_zone", "enrolled_on", "planned_end"]
    participant.save(update_fields=["sealed_identity", *in_the_study])
    if moved:
        hooks.participant_changed.run(participant)


def leaves_arm(before: str, after: str) -> bool:
    """Say whether someone is moved out of an arm, which changes a trial's result."""
    return bool(before) and code_key(before) != code_key(after)


def _checked_arm(study: Study, arm: str, changing: Participant | None = None) -> str:
    """Return an arm as others in it spell it, lest "Placebo" and "placebo" be two arms."""
    arm = " ".join(arm.split())
    if len(arm) > 60:
        raise Refusal("An arm's name can have at most 60 characters.")
    if not arm:
        return ""
    others = study.participants.exclude(pk=changing.pk if changing else 0)
    known = others.order_by().values_list("arm", flat=True).distinct()
    return next((one for one in known if code_key(one) == code_key(arm)), arm)


def _check(site: str, first: date | None, last: date | None) -> None:
    if len(site) > 100:
        raise Refusal("A site's name can have at most 100 characters.")
    check_days(first, last)


def check_days(first: date | None, last: date | None) -> None:
    """Refuse a planned end that comes before the day of enrollment."""
    if first and last and last < first:
        raise Refusal(
            f"The planned end, {day_text(last)}, is before the day of enrollment, "
            f"{day_text(first)}."
        )


def _check_details(details: Mapping[str, str], stored: Mapping[str, str]) -> None:
    if faults := faults_in(details, stored):
        raise Refusal(" ".join(faults.values()))
