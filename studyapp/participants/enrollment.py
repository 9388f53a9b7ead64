import re
import secrets
import unicodedata
from collections.abc import Mapping
from datetime import date

from django.db import transaction

from studyapp.errors import Conflict, Refusal
from studyapp.models import Participant, Study
from studyapp.participants.identity import seal
from studyapp.times import zone_name

# No vowels, so that no word is spelled, and nothing that is misread as 0 or 1.
CODE_ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"


def code_key(code: str) -> str:
    """What two spellings of one code have in common."""
    return unicodedata.normalize("NFC", code).strip().casefold()


def by_code(study: Study) -> dict[str, Participant]:
    return {code_key(participant.code): participant for participant in study.participants.all()}


def find_participant(study: Study, code: str) -> Participant:
    participant = by_code(study).get(code_key(code))
    if participant is None:
        raise Refusal(f"Nobody with the code {code!r} is enrolled in {study.slug}.")
    return participant


def checked_code(code: str) -> str:
    code = unicodedata.normalize("NFC", code).strip()
    if not re.fullmatch(r"[^/\\\x00-\x1f]{1,64}", code):
        raise Refusal(f"{code!r} cannot be a code. Use 1 to 64 characters and no slashes.")
    return code


@transaction.atomic
def enroll(
    study: Study,
    *,
    code: str = "",
    details: Mapping[str, str] | None = None,
    time_zone: str = "",
    enrolled_on: date | None = None,
) -> Participant:
    # Two enrollments at once must not both find a code free.
    study.lock()
    taken = {code_key(code) for code in study.participants.values_list("code", flat=True)}
    if code and code_key(code) in taken:
        raise Conflict(f"The code {code} is already in use in this study.")
    while not code or code_key(code) in taken:
        code = "P" + "".join(secrets.choice(CODE_ALPHABET) for _ in range(5))
    return study.participants.create(
        code=checked_code(code),
        sealed_identity=seal(details or {}),
        time_zone=zone_name(time_zone or study.time_zone),
        enrolled_on=enrolled_on,
    )


def update_participant(
    participant: Participant,
    *,
    details: Mapping[str, str],
    time_zone: str,
    enrolled_on: date | None,
) -> None:
    participant.sealed_identity = seal(details)
    participant.time_zone = zone_name(time_zone)
    participant.enrolled_on = enrolled_on
    participant.save(update_fields=["sealed_identity", "time_zone", "enrolled_on"])
