"""Names and contact details, encrypted with a key that is kept outside the database."""

import json
from collections.abc import Mapping

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings

from studyapp import audit
from studyapp.errors import Refusal
from studyapp.models import Participant, User

FIELDS = ("name", "email", "phone", "contact")


def seal(details: Mapping[str, str]) -> str:
    known = {field: details[field] for field in FIELDS if details.get(field)}
    return _cipher().encrypt(json.dumps(known).encode()).decode() if known else ""


def unseal(participant: Participant) -> dict[str, str]:
    if not participant.sealed_identity:
        return {}
    try:
        return json.loads(_cipher().decrypt(participant.sealed_identity))
    except InvalidToken:
        raise Refusal(
            f"The details of {participant.code} were encrypted with another key. "
            "Put the original keys/identity.key back in the data folder."
        ) from None


def reveal(participant: Participant, to: User) -> dict[str, str]:
    details = unseal(participant)
    audit.record(participant.study, to, "view identity", about=participant.pk)
    return details


def _cipher() -> Fernet:
    return Fernet(settings.TUSSIS_IDENTITY_KEY)
